"""`wattgate send`."""

import asyncio
import itertools
import os
import re
import sys
import threading
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import Future

import click

from gateway.errors import UserError
from gateway.kit import orders
from gateway.kit.client import Client, Login, Message, logged_on
from gateway.kit.orders import Order

PASSWORD_VARIABLE = "WATTGATE_PASSWORD"
DEFAULT_ADDRESS = "127.0.0.1:9878"


def _address(_: click.Context, __: click.Parameter, text: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:([^\s:]+)|\[([^\s\]]+)\]):([0-9]{1,5})", text)
    if match is None or not 0 < int(match[3]) < 1 << 16:
        raise click.BadParameter(f"write a host and a port, like {DEFAULT_ADDRESS}")
    return match[1] or match[2], int(match[3])


def _name(_: click.Context, __: click.Parameter, text: str) -> str:
    if not re.fullmatch(r"[!-~]{1,64}", text):
        raise click.BadParameter("a name is 1 to 64 printable ASCII characters without spaces")
    return text


@click.command(context_settings={"ignore_unknown_options": True, "show_default": True})  # a price may be negative
@click.option("--connect", metavar="HOST:PORT", default=DEFAULT_ADDRESS, callback=_address, help="The venue's address.")
@click.option("--user", metavar="NAME", required=True, callback=_name, help="The SenderCompID and Username.")
@click.option(
    "--fix", type=click.Choice(["FIX.4.2", "FIX.4.4", "FIXT.1.1"]), default="FIX.4.4", help="The user's version."
)
@click.option("--comp-id", metavar="NAME", default="VENUE", callback=_name, help="The venue's CompID.")
@click.option("--tls", is_flag=True, help="Use TLS, trusting the system's authorities or those in $SSL_CERT_FILE.")
@click.argument("words", metavar="[ORDER]...", nargs=-1)
def send(connect: tuple[str, int], user: str, fix: str, comp_id: str, tls: bool, words: tuple[str, ...]) -> int:
    """Send limit orders and print the venue's reports.

    \b
        wattgate send --user ALPHA1 buy 5 HU-BL-M-2028-03 @ 101.50

    Without an ORDER, it reads one a line from standard input. What is not filled rests for the day.
    The password comes from $WATTGATE_PASSWORD, or else from a prompt. A reject or a refused logon ends in status 1.

    It logs on with ResetSeqNumFlag (141=Y), which starts the user's sequence numbers again: do not give it a user
    whose own FIX engine keeps them.
    """
    given = list(_parse_arguments(words))
    return asyncio.run(_send(Login(*connect, comp_id, user, fix, _password(user), tls), given))


def _parse_arguments(words: tuple[str, ...]) -> Iterator[Order]:
    for word in words:
        if word.startswith("--"):
            raise click.NoSuchOption(word.partition("=")[0], ctx=click.get_current_context())
    if words:
        for number, text in enumerate(re.split(r"(?i) (?=(?:buy|sell) )", " ".join(" ".join(words).split())), 1):
            yield orders.parse_order(text, f"order {number}")


def _password(user: str) -> str:
    password: str = os.environ.get(PASSWORD_VARIABLE, "")
    if not password:
        try:
            os.close(os.open("/dev/tty", os.O_RDONLY))
        except OSError:  # the prompt would take the first order for the password
            raise UserError(f"there is no terminal to ask for the password; set {PASSWORD_VARIABLE}") from None
        password = click.prompt(f"Password of {user}", hide_input=True, err=True)
    if "\x01" in password:
        raise UserError("the password holds SOH, which ends a FIX field")
    return password


async def _send(login: Login, given: list[Order]) -> int:
    was_rejected = False

    def show(message: Message) -> None:
        nonlocal was_rejected
        was_rejected |= orders.is_reject(message)
        click.echo(orders.describe(message))

    async with logged_on(login, show) as client:
        await client.catch_up()
        was_rejected = False  # so far, the reports were of earlier sessions
        async for order in _orders(given, client):
            client.send("D", order.fields())
            await client.catch_up()
    return int(was_rejected)


async def _orders(given: list[Order], client: Client) -> AsyncIterator[Order]:
    for order in given:
        yield order
    if given or sys.stdin is None:
        return
    if is_typed := sys.stdin.isatty():
        click.echo(f"Logged on. Type orders like `{orders.EXAMPLE}`; Ctrl-D ends.", err=True)
    for number in itertools.count(1):
        line = await _read_line(client)
        if not line:
            return
        try:
            if line.strip():
                yield orders.parse_order(line, f"line {number}")
        except UserError as error:
            if not is_typed:
                raise UserError(f"{error}. Nothing from this line on was sent") from None
            click.echo(error, err=True)


async def _read_line(client: Client) -> str:
    """The session lives on meanwhile. The thread holds no lock and is not waited for, so it never delays the exit."""
    line: Future[bytes] = Future()

    def read() -> None:
        try:
            with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as stdin:
                line.set_result(stdin.readline(4 * (orders.MAX_LENGTH + 1)))
        except OSError as error:
            line.set_exception(error)

    threading.Thread(target=read, daemon=True).start()
    await client.wait(asyncio.wrap_future(line))
    return line.result().decode("utf-8-sig", errors="replace")
