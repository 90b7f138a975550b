// Today's trades.

import { offer } from "../actions.js";
import { view } from "../api.js";
import { badge, card, contractLink, heading, memberLink, muted, time, tools, tradeLink } from "../parts.js";
import { buttons, column, counted, figure, filterBox, table } from "../table.js";

export const trades = {
  title: "Trades",
  load: () => view("trades"),
  render: (data) => [
    heading("Trades", muted("The latest. Search finds any other by its id."), tools(filterBox("trades"))),
    card("", tradeTable("trades", data.trades)),
  ],
};

export function tradeTable(name, rows, { isBrief = false, ofContract = false } = {}) {
  const columns = [
    column("Time", "time", (row) => time(row.time)),
    column("Trade", "id", (row) => tradeLink(row.id)),
    !ofContract && column("Contract", "symbol", (row) => contractLink(row.symbol)),
    figure("Price", "price"),
    counted("Lots", "quantity"),
    column("Buyer", "buyer", (row) => memberLink(row.buyer)),
    column("Seller", "seller", (row) => memberLink(row.seller)),
    !isBrief && buttons((row) => (row.is_busted ? badge("Busted", "critical") : offer("bust", { trade: row.id }))),
  ];
  const tone = (row) => (row.is_busted ? "struck" : "");
  return table(name, columns, rows, { key: "id", none: "No trades yet.", tone, isFlowing: true });
}
