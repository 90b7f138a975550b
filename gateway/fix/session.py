"""One user's FIX session.

Theory of operation
-------------------

A session lasts for ever, and connections come and go. It is in one of three states:

    state     on                                        goes to
    OFFLINE   an admitted Logon                         ONLINE
    ONLINE    a breach, or the venue's wish: we log out LEAVING
    ONLINE    their Logout, silence, a lost line        OFFLINE
    LEAVING   their Logout, two seconds, a lost line    OFFLINE
    LEAVING   an admitted Logon on another connection   ONLINE

Reports are numbered and stored in every state, and reach a connection only while it is ONLINE.

While ONLINE, a message's number decides what becomes of it:

    as expected   It is counted, and then handled or rejected.
    too high      It is held, and the missing ones are asked for, once.
    too low       It is ignored if marked as a possible duplicate. Otherwise it ends the connection.

Four messages are acted on whatever their number, since waiting could stall both sides:
Logout, ResendRequest, a SequenceReset that is no gap fill, and a Logon that resets.
"""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from fix_specs.dictionary import Dictionary, is_session_type
from gateway.fix import faults, logon, pulse, tags
from gateway.fix.clock import SECOND, Clock
from gateway.fix.envelope import Envelope, duplicate_fault, logon_refusal
from gateway.fix.faults import Fault
from gateway.fix.framing import MAX_BODY
from gateway.fix.gap import ALREADY_HANDLED, Gap
from gateway.fix.link import Link
from gateway.fix.logon import Verdict
from gateway.fix.message import Message
from gateway.fix.pulse import Pulse
from gateway.fix.records import Unsent
from gateway.fix.sender import Sender
from gateway.fix.shapes import Parser
from gateway.fix.stream import Stream

OFFLINE: Final = 0
ONLINE: Final = 1
LEAVING: Final = 2

LOGOUT_WAIT: Final = 2 * SECOND
STALLED_GAP_WAIT: Final = 30 * SECOND
DEFAULT_FLOOD_LIMIT: Final = 10_000


@mypyc_attr(allow_interpreted_subclasses=True)
class Application:
    def logged_on(self, session: Session) -> None:
        pass

    def received(self, session: Session, message: Message) -> None:
        """Gets each valid application message once, in order."""

    def disconnected(self, session: Session) -> None:
        pass


@final
class Session:
    def __init__(
        self, stream: Stream, comp_id: bytes, dictionary: Dictionary, application: Application, clock: Clock
    ) -> None:
        self.user = stream.user
        self.stream = stream
        self.comp_id = comp_id
        self.dictionary = dictionary
        self.envelope = Envelope(dictionary, stream.user.encode("latin-1"), comp_id, clock)
        self.parser = Parser(dictionary)
        self.sender = Sender(stream, dictionary, comp_id, clock)
        self.state: i64 = OFFLINE
        self.link: Link | None = None
        self.flood_limit: i64 = DEFAULT_FLOOD_LIMIT  # messages a second
        self.resets_on_every_logon = False
        self.received: i64 = 0
        self._application = application
        self._clock = clock
        self._gap = Gap()
        self._pulse = Pulse(0, 0)
        self._leaving_since: i64 = 0

    # Beginning

    def log_on(self, link: Link, message: Message, verdict: Verdict, unsent: Unsent) -> None:
        """The Logon has passed authentication, so even a refusal takes a sequence number."""
        self.disconnect("the user logged on again")
        self.received += 1
        self.link = link
        self.stream.direct_to(link)
        self._answer_logon(message, verdict, unsent)
        if self.state == ONLINE:
            link.user = self.user
            link.framer.max_body = MAX_BODY
            self._application.logged_on(self)

    def reset(self, unsent: Unsent) -> None:
        self.stream.reset()
        self._gap = Gap()
        self._send_again(unsent)

    def _answer_logon(self, message: Message, verdict: Verdict, unsent: Unsent) -> None:
        resets = message.flag(tags.RESET_SEQ_NUM_FLAG) or self.resets_on_every_logon
        next_in, next_out = (i64(1), i64(1)) if resets else (self.stream.next_in, self.stream.next_out)
        refusal = logon_refusal(message, next_in, next_out) if verdict.admits else verdict
        if refusal is not None:
            self.end(refusal.text, refusal.status)
            return
        if resets:
            self.reset([])
        self.state = ONLINE
        self._pulse = Pulse(message.number(tags.HEART_BT_INT), self._clock.steady)
        number = message.number(tags.MSG_SEQ_NUM)
        if number == next_in:
            self.stream.expect(number + 1)
        else:
            self._gap.hold(number, ALREADY_HANDLED)
        self.stream.forget_unsent()
        self.sender.logon(message, verdict)
        if message.has(tags.NEXT_EXPECTED_MSG_SEQ_NUM):
            # Each side has told the other what it lacks, so neither asks. FIX wants our Logon gap-filled too.
            if (wanted := message.number(tags.NEXT_EXPECTED_MSG_SEQ_NUM)) < next_out:
                self._resend(wanted, next_out)
            self._note_request()
        self._ask_if_missing()
        if resets:
            self._send_again(unsent)
        if verdict.status == logon.PASSWORD_EXPIRING:
            self.sender.news("Your password expires soon", verdict.text)

    def _send_again(self, unsent: Unsent) -> None:
        for message_type, fields in unsent:
            self.sender.start(message_type).raw(fields)
            self.sender.send()

    # Receiving

    def receive(self, message: Message) -> None:
        self.received += 1
        self._pulse.heard(self._clock.steady)
        number = message.number(tags.MSG_SEQ_NUM)
        if self.state == LEAVING:
            self._receive_while_leaving(message, number)
        elif not message.equals(tags.BEGIN_STRING, self.dictionary.begin_string):
            self._count_if_expected(number)
            self.log_out("Incorrect BeginString")
        elif number < 0:
            self.log_out("MsgSeqNum (34) is missing or no number")
        elif message.fault is not None or not self._acts_at_once(message, number):
            self._receive_in_order(message, number)

    def next_held(self) -> bytes:
        """The frame whose turn has come, if any. The caller passes it to `receive`."""
        if not self._gap.held or self.state != ONLINE:
            return b""
        return self._gap.held.get(self.stream.next_in, b"")

    def refuse_failed(self, message: Message, is_readable: bool) -> None:
        """Answers a message that raised an error, so that it is not asked for again."""
        text = "internal_error: the venue could not handle this message, and it had no effect"
        if is_readable and self.state == ONLINE and message.number(tags.MSG_SEQ_NUM) == self.stream.next_in:
            self._pulse.heard(self._clock.steady)
            # The failed step may have used up part of the gap, so whatever was held is asked for again.
            highest, self._gap = self._gap.highest, Gap()
            self._gap.highest = highest
            self.sender.business_reject(message, faults.OTHER, text)
            self._advance(self.stream.next_in + 1)
        else:
            self.end(text)

    def _acts_at_once(self, message: Message, number: i64) -> bool:
        breach = self.envelope.breach(message, was_held=bool(self._gap.held) and number in self._gap.held)
        if breach is not None:
            self._count_if_expected(number)
            self._reject(message, breach)
        elif message.type == tags.SEQUENCE_RESET and not message.flag(tags.GAP_FILL_FLAG):
            self._move_on(message, lowest=self.stream.next_in)
        elif number < self.stream.next_in and message.flag(tags.POSS_DUP_FLAG):
            return False
        elif message.type == tags.LOGOUT:
            self._count_if_expected(number)
            self.sender.logout("")
            self.disconnect("the member logged out")
        elif message.type == tags.LOGON and _resets(message):
            self._answer_logon(message, Verdict(), [])
        elif message.type == tags.RESEND_REQUEST and number != self.stream.next_in:
            self._serve_resend(message)
            if number > self.stream.next_in:
                self._hold(number, ALREADY_HANDLED)
        else:
            return False
        return True

    def _receive_in_order(self, message: Message, number: i64) -> None:
        expected = self.stream.next_in
        if number > expected:
            self._hold(number, message.frame)
            return
        if number < expected and not message.flag(tags.POSS_DUP_FLAG):
            self.end(f"MsgSeqNum too low, expecting {expected} but received {number}", logon.NUMBER_TOO_LOW)
            return
        fault = message.fault or self.envelope.fault(message) or duplicate_fault(message)
        if number < expected:
            if fault is not None and message.fault is None:
                self._reject(message, fault)
        elif fault is not None:
            self._advance(number + 1)
            self._reject(message, fault)
        elif message.type == tags.SEQUENCE_RESET:
            self._move_on(message, lowest=number + 1)
        else:
            self._advance(number + 1)
            self._handle(message)

    def _handle(self, message: Message) -> None:
        if not is_session_type(message.type):
            self._application.received(self, message)
        elif message.type == tags.TEST_REQUEST:
            self.sender.heartbeat(message.get(tags.TEST_REQ_ID))
        elif message.type == tags.RESEND_REQUEST:
            self._serve_resend(message)
        elif message.type == tags.LOGON and not message.flag(tags.POSS_DUP_FLAG):
            self.log_out("a second Logon on one connection must reset the numbers (141=Y)")

    def _receive_while_leaving(self, message: Message, number: i64) -> None:
        """Requests are left uncounted, so the member can send them again or not, next time."""
        if is_session_type(message.type):
            self._count_if_expected(number)
        if message.type == tags.LOGOUT:
            self.disconnect("")
        elif message.type == tags.RESEND_REQUEST and message.fault is None:
            self._serve_resend(message)

    def _reject(self, message: Message, fault: Fault) -> None:
        self.sender.reject(message, fault)
        if fault.reason == faults.COMP_ID or fault.reason == faults.SENDING_TIME:
            self.log_out(fault.text)

    # Their numbers

    def _count_if_expected(self, number: i64) -> None:
        if number == self.stream.next_in:
            self.stream.expect(number + 1)

    def _move_on(self, message: Message, lowest: i64) -> None:
        number = message.number(tags.NEW_SEQ_NO)
        self._advance(max(number, lowest))
        if number < lowest:
            self.sender.reject(message, Fault(faults.WRONG_VALUE, tags.NEW_SEQ_NO, f"NewSeqNo (36) is below {lowest}"))

    def _advance(self, number: i64) -> None:
        gap = self._gap
        start = self.stream.next_in
        if gap.highest < start:
            self.stream.expect(number)
            return
        while gap.held.get(number) == ALREADY_HANDLED:
            number += 1
        self.stream.expect(number)
        gap.release(start, number)
        gap.last_progress = self._clock.steady
        self._ask_if_missing()

    def _hold(self, number: i64, frame: bytes) -> None:
        self._gap.hold(number, frame)
        self._ask_if_missing()

    def _ask_if_missing(self) -> None:
        if self._gap.needs_request(self.stream.next_in):
            self._ask()

    def _ask(self) -> None:
        self.sender.resend_request(self.stream.next_in)
        self._note_request()

    def _note_request(self) -> None:
        self._gap.asked_through = self._gap.highest
        self._gap.last_progress = self._clock.steady

    # Our numbers

    def _serve_resend(self, message: Message) -> None:
        first = max(message.number(tags.BEGIN_SEQ_NO), 1)
        last = message.number(tags.END_SEQ_NO)
        newest = self.stream.next_out - 1
        if last == 0 or last == 999_999 or last > newest:
            last = newest
        if first < self.sender.logon_number and self.sender.first_fleeting:
            # It is catching up with an earlier connection, and holds this one's messages. A gap fill would void them.
            last = min(last, self.sender.first_fleeting - 1)
        if first <= last:
            self._resend(first, last)
        elif first != newest + 1:
            text = f"BeginSeqNo (7) to EndSeqNo (16) covers none of the {newest} messages sent"
            self.sender.reject(message, Fault(faults.WRONG_VALUE, tags.BEGIN_SEQ_NO, text))

    def _resend(self, first: i64, last: i64) -> None:
        if self.link is not None and 1 <= first <= last:
            self.stream.resend(self.link, first, last)

    # Time, and ending

    def tick(self) -> None:
        now = self._clock.steady
        if self.state == LEAVING and now - self._leaving_since >= LOGOUT_WAIT:
            self.disconnect("")
        if self.state != ONLINE:
            return
        if self._gap.highest >= self.stream.next_in and now - self._gap.last_progress >= STALLED_GAP_WAIT:
            self._ask()
        due = self._pulse.due(now, self.sender.last_sent)
        if due == pulse.HEARTBEAT:
            self.sender.heartbeat()
        elif due == pulse.TEST_REQUEST:
            self.sender.test_request()
        elif due == pulse.TIME_OUT:
            self.end("no answer to a TestRequest")

    def log_out(self, text: str) -> None:
        """Gives the member a moment to answer."""
        if self.link is not None and self.state == ONLINE:
            self.sender.logout(text)
            self.link.reason = text
            self.stream.direct_to(None)
            self.state = LEAVING
            self._leaving_since = self._clock.steady
            self._application.disconnected(self)

    def end(self, text: str, status: int | None = None) -> None:
        """Logs out without waiting for an answer."""
        if self.link is not None and self.state != LEAVING:
            self.sender.logout(text, status)
        self.disconnect(text)

    def disconnect(self, reason: str) -> None:
        if self.link is None:
            return
        was_online = self.state == ONLINE
        self.stream.close(self.link, reason)
        self.link = None
        self.state = OFFLINE
        self._gap = Gap()
        if was_online:
            self._application.disconnected(self)


def _resets(their_logon: Message) -> bool:
    return their_logon.flag(tags.RESET_SEQ_NUM_FLAG) and not their_logon.flag(tags.POSS_DUP_FLAG)
