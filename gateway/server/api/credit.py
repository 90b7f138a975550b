"""Bilateral credit between the members of an organised trading facility."""

from gateway.errors import UserError
from gateway.folder import values
from gateway.server.api.action import EVERYONE, OPERATOR, RISK, Call, Outcome, action, known
from gateway.server.api.parameters import Parameter, argument
from gateway.venue.otf.records import SetCredit
from gateway.venue.prices import DECIMALS, show_price

_amount = values.scaled(DECIMALS, 0, 10**12)


@action(
    "credit set",
    argument("giver", "The member who gives the credit.", names="member"),
    argument("taker", "Its counterparty.", names="member"),
    Parameter("amount", "The value that they may trade from now on. Default: the market's.", "decimal", reader=_amount),
    Parameter("market", "Default: the one market with credit.", names="market"),
    roles=(OPERATOR, RISK),
)
async def set_credit(call: Call, giver: str, taker: str, amount: int | None, market: str | None) -> Outcome:
    """Set how much one member will trade with another, afresh. With 0 the two cannot trade."""
    directory = call.exchange.venue.directory
    names = [each.name for each in directory.settings.markets if each.rulebook.otf and each.rulebook.otf.has_credit]
    if market is None and len(names) != 1:
        raise UserError(f"market: name one of {', '.join(names)}" if names else "no market has bilateral credit")
    market = known("market", market or names[0], directory.segments)
    await call.command(SetCredit(market, call.member(giver), known("member", taker, directory.firms), amount))
    figure = "the market's default" if amount is None else show_price(amount)
    return Outcome(f"The credit that {giver} gives {taker} in {market} is {figure}")


@action("credit list", roles=EVERYONE, changes=False)
async def list_credit(call: Call) -> Outcome:
    """List the credit lines that are set or in use. A member's risk user sees those that it gives."""
    credit, segments, rows = call.exchange.facility.credit, call.exchange.venue.directory.segments, []
    for key, line in sorted(credit.lines.items()):
        segment = segments.get(line.market)
        if segment and segment.market.rulebook.otf and (call.caller.role != RISK or line.giver == call.caller.member):
            left = credit.left(line, segment.market)
            figures = ("no limit", "") if left is None else (show_price(left + line.used), show_price(left))
            rows.append((*key, figures[0], show_price(line.used), figures[1]))
    return Outcome("", ("market", "giver", "taker", "credit", "used", "left"), rows)
