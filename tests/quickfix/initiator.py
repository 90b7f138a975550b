"""A QuickFIX initiator, in a process of its own because the binding can crash the interpreter at exit.

Arguments: its settings file, the password, and the transport and application dictionaries that it builds messages with.
It sends each line of standard input as a message, and prints what happens: `in`, `out`, `logon` or `logout`.
"""

import os
import sys

import quickfix as fix


def tell(what, message=None):
    text = "" if message is None else message.toString()
    os.write(1, f"{what} {text}\n".encode())


class Member(fix.Application):
    def __init__(self, password):
        super().__init__()
        self.password = password

    def onCreate(self, session):
        self.session = session.toString()

    def onLogon(self, session):
        tell("logon")

    def onLogout(self, session):
        tell("logout")

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            message.setField(553, session.getSenderCompID().getValue())
            message.setField(554, self.password)
        tell("out", message)

    def toApp(self, message, session):
        if message.getHeader().getField(35) == "j":
            tell("out", message)

    def fromAdmin(self, message, session):
        tell("in", message)

    def fromApp(self, message, session):
        tell("in", message)


def main(settings_file, password, *dictionary_files):
    settings, member = fix.SessionSettings(settings_file), Member(password)
    dictionaries = [fix.DataDictionary(path) for path in dictionary_files]
    store, log = fix.FileStoreFactory(settings), fix.FileLogFactory(settings)
    initiator = fix.SocketInitiator(member, store, settings, log)
    session = fix.SessionID()
    session.fromString(member.session)
    initiator.start()
    for line in sys.stdin:
        fix.Session.sendToTarget(fix.Message(line.rstrip("\n"), *dictionaries, False), session)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
