// Requests that were turned down, each a click from its story.

import { h } from "../dom.js";
import { badge, link, memberLink, time } from "../parts.js";
import { column, table } from "../table.js";

export function rejectTable(rejects, { ofMember = false } = {}) {
  const columns = [
    column("Time", "time", (row) => time(row.time)),
    ofMember ? column("User", "user") : column("Member", "member", (row) => memberLink(row.member)),
    ofMember && column("ClOrdID", "client_order_id", (row) => row.client_order_id.slice(0, 40)),
    column("Code", "code", (row) => badge(row.code, "warning")),
    column("Why", "text", why, "clipped"),
  ];
  return table("rejects", columns, rejects, { key: "number", none: "No request has been rejected since the start.", isFlowing: true });
}

const why = (row) => h("span", { title: row.text }, link(row.text, "search", { q: row.client_order_id, user: row.user }));
