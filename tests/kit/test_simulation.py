import asyncio
from collections import Counter
from types import SimpleNamespace

from gateway.kit import simulation
from gateway.kit.client import Login
from tests.support.fix import SYMBOL
from tests.support.folders import PASSWORD, USERS
from tests.support.live import PATIENCE


async def test_a_long_run_trades_errs_and_leaves_only_two_quotes(new_venue, monkeypatch):
    venue = new_venue(more={f"members.{name}": "throttle = 1000000" for name in ("ALPHA", "BETA")}).start()
    maker, taker = (
        Login("127.0.0.1", venue.port, "VENUE", user, USERS[user], PASSWORD) for user in ("ALPHA1", "BETA1")
    )
    traders, seconds, finished = simulation.Simulation({SYMBOL: 100.0}), Counter(), asyncio.Event()

    async def pass_a_second(_):
        for client in (*traders._takers, traders._maker):
            await client.catch_up()
        seconds["passed"] += 1
        if seconds["passed"] >= 400 and sorted(int(quote[151]) >= 10 for quote in traders._quotes.values()) == [1, 1]:
            finished.set()
            await asyncio.Future()

    monkeypatch.setattr(simulation, "asyncio", SimpleNamespace(sleep=pass_a_second))
    traders._random.seed(1)
    async with traders.joined(maker, [taker]):
        trading = asyncio.create_task(traders.trade())
        await asyncio.wait_for(finished.wait(), PATIENCE)
        trading.cancel()

    metrics = dict(line.rsplit(" ", 1) for line in venue.get("/metrics").splitlines())
    book = f'market="power",symbol="{SYMBOL}"'
    assert float(metrics[f"wattgate_trades_total{{{book}}}"]) == traders.trades > 100
    assert [
        value for name, value in metrics.items() if name.startswith("wattgate_book_orders{") and SYMBOL in name
    ] == [
        "1.0",
        "1.0",
    ]
    rejects = [name for name in metrics if name.startswith("wattgate_rejects_total{")]
    assert rejects == ['wattgate_rejects_total{code="price_collar",member="BETA"}']
