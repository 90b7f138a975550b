"""The main job, through the command and real sockets."""

from tests.support.fix import ALGO, SYMBOL, order
from tests.support.live import wattgate


async def test_an_order_trades_and_survives_a_kill(venue):
    seller, buyer = await venue.log_on("ALPHA1"), await venue.log_on("BETA2")
    placed = await seller.ask("D", order("s1", "sell", 10, "100.00", ALGO), "35=8|150=0|151=10")
    await buyer.ask("D", order("b1", "buy", 4, "100.50"), "35=8|150=0")
    bought = await buyer.expect("35=8|150=F|39=2|31=100|32=4")
    await seller.expect(f"35=8|34=3|150=F|39=1|151=6|527={bought[880]}")
    assert f'wattgate_trades_total{{market="power",symbol="{SYMBOL}"}} 1.0' in venue.get("/metrics")

    venue.kill()
    venue.start()
    seller, buyer = await venue.log_on("ALPHA1", seller.number), await venue.log_on("BETA2", buyer.number)
    await seller.ask("2", "7=3|16=3|", f"35=8|34=3|43=Y|32=4|527={bought[880]}")
    buyer.send("D", order("b2", "buy", 6, "100"))
    sold = await seller.expect(f"35=8|37={placed[37]}|39=2|14=10")
    assert int(sold[527]) == int(bought[880]) + 1

    assert venue.stop() == 0
    await seller.expect("35=5|58=the venue is shutting down")
    for command in ("verify", "replay"):
        assert wattgate("journal", command, "--venue", venue.folder).returncode == 0


def test_the_rig_trades_like_the_server(rig):
    seller, buyer = rig.log_on("ALPHA1"), rig.log_on("ALPHA2")
    seller.ask("D", order("s1", "sell", 10, "100"), "150=0")
    rig.restart()
    buyer = rig.log_on("ALPHA2", buyer.number)
    buyer.ask("D", order("b1", "buy", 4, "101"), "150=0")
    buyer.expect("150=2|20=0|31=100|32=4")
