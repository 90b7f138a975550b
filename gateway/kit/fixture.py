"""What a member's test gets from the `wattgate_venue` fixture."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta

from gateway.kit.instructions import split_words
from gateway.kit.plan import CODES, COMP_ID, DEFAULT_RULEBOOK, TIME_ZONE, USERS, Plan, some_month, toml
from gateway.kit.sandbox import Host, Sandbox, clear_of_midnight
from gateway.kit.session import Session
from gateway.kit.tap import Tap
from gateway.kit.wire import Message

USER, COUNTERPARTY = "ALPHA1", "BETA1"


class Venue:
    def __init__(self, sandbox: Sandbox, tap: Tap, stack: ExitStack) -> None:
        self.host, self.port, self.comp_id = tap.host, tap.port, COMP_ID
        self.user, self.password, self.fix = USER, sandbox.password, sandbox.plan.users[USER]
        self.symbol = sandbox.plan.contracts[0]
        self.folder = sandbox.folder
        self._sandbox, self._tap, self._stack = sandbox, tap, stack
        self._sessions: dict[str, Session] = {}

    @property
    def counterparty(self) -> Session:
        """Another member."""
        return self.session(COUNTERPARTY)

    def session(self, user: str) -> Session:
        """A scripted session of ALPHA1, ALPHA2, BETA1 or BETA2."""
        if user not in self._sessions:
            self._sessions[user] = Session(self._sandbox.login(user), self._sandbox.now)
            self._stack.callback(self._sessions[user].drop)
            self._sessions[user].log_on()
        return self._sessions[user]

    @property
    def messages(self) -> list[Message]:
        """What has passed between the member's own engine and the venue, both ways."""
        return [passage.message for passage in self._tap.record]

    @property
    def now(self) -> datetime:
        return self._sandbox.now().astimezone(TIME_ZONE)

    def advance(self, **span: float) -> None:
        """Moves the clock by `days`, `hours`, `minutes` or `seconds`."""
        self._tap.advance(timedelta(**span))

    def move_to(self, moment: datetime) -> None:
        self._tap.advance(_aware(moment) - self._sandbox.now())

    def operator(self, command: str) -> str:
        """What follows `wattgate ctl`. Returns what that prints."""
        return self._sandbox.operate(split_words(command))


@contextmanager
def open_venue(
    host: Host,
    rulebook: str = DEFAULT_RULEBOOK,
    contracts: Mapping[str, object] | None = None,
    fix: str = "FIX.4.4",
    codes: Mapping[str, str] | None = None,
    settings: Mapping[str, object] | None = None,
    start: datetime | None = None,
) -> Iterator[Venue]:
    start = clear_of_midnight() if start is None else _aware(start)
    contracts = contracts or {some_month(str(rulebook), start or datetime.now(UTC)): "100.00"}
    plan = Plan(
        str(rulebook),
        list(contracts),
        [(None, symbol, str(price)) for symbol, price in contracts.items() if price is not None],
        USERS | {USER: fix},
        CODES | dict(codes or {}),
        {key: "" if value is None else toml(value) for key, value in (settings or {}).items()},
    )
    with ExitStack() as stack:
        sandbox = stack.enter_context(host.venue(plan, start))
        yield Venue(sandbox, stack.enter_context(closing(Tap(sandbox))), stack)


def _aware(moment: datetime) -> datetime:
    return (moment if moment.tzinfo else moment.replace(tzinfo=TIME_ZONE)).astimezone(UTC)
