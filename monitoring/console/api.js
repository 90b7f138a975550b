// Talking to the venue.

const PATIENCE = 5_000; // milliseconds
const PATIENCE_WITH_ACTIONS = 120_000;

/** The venue answered, and said no. Any other error means that it did not answer. */
export class Refused extends Error {}

export const get = (path) => ask(path, {}, PATIENCE);
export const view = (name, query = {}) => get(`/api/console/${name}?${new URLSearchParams(query)}`);

export function post(path, body = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return ask(path, options, PATIENCE_WITH_ACTIONS);
}

async function ask(path, options, patience) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(patience) });
  if (response.status === 401) location.reload(); // which brings the login form
  const answer = await response.json();
  if (!response.ok) throw new Refused(answer.error);
  return answer;
}
