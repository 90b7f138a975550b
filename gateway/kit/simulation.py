"""The demo's traders: a market maker that quotes around a drifting price, and takers that trade with it."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from decimal import Decimal

from gateway.kit import orders
from gateway.kit.client import Client, Fields, Login, Message, logged_on, timestamp
from gateway.kit.orders import Order

ALGO_CODE = "7001"  # the market maker's short code for its Algo ID

# Shares of the settlement price. They keep well inside a collar of 15% and a warning distance of 5%.
_DRIFT = 0.015
_STEP = 0.001  # less than the spread, so a new bid never meets the old ask
_HALF_SPREAD = 0.002
_REACH = 0.02  # beyond every quote

_QUOTE_SIZE = 50
_THIN = 10  # a quote with less left is renewed
_MISTAKES = 0.1  # the share of the takers' orders that are far outside the collar

# Every request stays in the journal, so the market calms down when it has been left running.
_LIVELY_SECONDS = 3600
_CALM_SECONDS_A_MOVE = 15

_DECIDED_BY_ALGO: Fields = [(448, ALGO_CODE), (447, "P"), (452, 122), (2376, 22)]
_EXECUTED_BY_ALGO: Fields = [(448, ALGO_CODE), (447, "P"), (452, 12), (2376, 22)]
_BY_ALGO: Fields = [(453, 2), *_DECIDED_BY_ALGO, *_EXECUTED_BY_ALGO]
_IMMEDIATE: Fields = [(59, 3)]


class Simulation:
    def __init__(self, settlements: dict[str, float]) -> None:
        self.trades = 0
        self.last_fill: Message = {}
        self._settlements = settlements
        self._drifts = dict.fromkeys(settlements, 0.0)
        self._quotes: dict[str, Message] = {}  # the latest report of each live quote, by OrderID
        self._random = random.Random()
        self._maker: Client
        self._takers: list[Client] = []

    @asynccontextmanager
    async def joined(self, maker: Login, takers: Sequence[Login]) -> AsyncIterator[None]:
        """On entering, every contract is quoted."""
        async with AsyncExitStack() as stack:
            # Without heartbeats, the sessions outlast a laptop's sleep.
            self._maker = await stack.enter_async_context(logged_on(maker, self._follow_quotes, heartbeat=0))
            for taker in takers:
                self._takers.append(await stack.enter_async_context(logged_on(taker, self._count, heartbeat=0)))
            self._renew_quotes()
            await self._maker.catch_up()
            yield

    async def trade(self) -> None:
        """Until it is cancelled. It acts once a second, and so stays far below the throttle."""
        started, second = time.monotonic(), 0
        while True:
            await asyncio.sleep(1)
            second += 1
            is_due = time.monotonic() - started < _LIVELY_SECONDS or second % _CALM_SECONDS_A_MOVE == 0
            if not self._renew_quotes() and is_due:
                act = self._move_quotes if self._random.random() < 0.5 else self._take
                act(self._random.choice(list(self._settlements)))

    def sure_order(self) -> Order:
        """One that is filled, wherever the price has drifted."""
        symbol = next(iter(self._settlements))
        return Order(True, "5", symbol, self._price(symbol, _REACH))

    def _renew_quotes(self) -> bool:
        """Whether any was thin or gone."""
        quoted, renews = set(), False
        for quote in self._quotes.values():
            if Decimal(quote[151]) >= _THIN and (quote[55], quote[54] == "1") not in quoted:
                quoted.add((quote[55], quote[54] == "1"))
            else:
                renews = True
                target: Fields = [(41, quote[11]), (55, quote[55]), (54, quote[54])]
                self._maker.send("F", [(11, orders.new_id()), (60, timestamp()), *target])
        for symbol, buys in [(symbol, buys) for symbol in self._settlements for buys in (True, False)]:
            if (symbol, buys) not in quoted:
                renews = True
                self._maker.send("D", self._quote(symbol, buys))
        return renews

    def _move_quotes(self, symbol: str) -> None:
        drift = self._drifts[symbol] + self._random.uniform(-_STEP, _STEP)
        self._drifts[symbol] = max(-_DRIFT, min(_DRIFT, drift))
        for quote in self._quotes.values():
            if quote[55] == symbol:
                self._maker.send("G", [(41, quote[11]), *self._quote(symbol, buys=quote[54] == "1")])

    def _take(self, symbol: str) -> None:
        buys = self._random.random() < 0.5
        reach = 0.5 if self._random.random() < _MISTAKES else _REACH
        order = Order(buys, str(self._random.randint(1, 5)), symbol, self._price(symbol, reach if buys else -reach))
        self._random.choice(self._takers).send("D", [*order.fields(), *_IMMEDIATE])

    def _quote(self, symbol: str, buys: bool) -> Fields:
        price = self._price(symbol, self._drifts[symbol] + (-_HALF_SPREAD if buys else _HALF_SPREAD))
        return [*Order(buys, str(_QUOTE_SIZE), symbol, price).fields(), *_BY_ALGO]

    def _price(self, symbol: str, share: float) -> str:
        return f"{self._settlements[symbol] * (1 + share):.2f}"

    def _follow_quotes(self, message: Message) -> None:
        self._count(message)
        if message[35] == "8" and not orders.is_reject(message):
            self._quotes[message[37]] = message
            if not Decimal(message[151]):
                del self._quotes[message[37]]

    def _count(self, message: Message) -> None:
        # The venue numbers its trades from 1, so the latest id counts those between visitors too.
        if orders.is_fill(message) and (number := int(orders.trade_id(message))) > self.trades:
            self.trades, self.last_fill = number, message
