// What the operator's and the bidder's pages share: credentials, requests, and saying what happened.

import { byId, element } from "./dom.js";
import { showWarning } from "./problems.js";

const RETRIES = 5;
const RETRY_MS = 400;
const REFRESH_MS = 3000;

export const session = { credential: "" };

export const inAddress = (name) => new URLSearchParams(location.hash.slice(1)).get(name) ?? "";

/** Takes a credential out of the address, where the history would keep it, and remembers it for this tab. */
export function recallCredential(name, storedAs) {
  if (inAddress(name)) {
    sessionStorage.setItem(storedAs, inAddress(name));
    history.replaceState(null, "", inAddress("auction") ? `#auction=${encodeURIComponent(inAddress("auction"))}` : "#");
  }
  session.credential = sessionStorage.getItem(storedAs) ?? "";
}

export const auctionPath = (rest = "") => `/${encodeURIComponent(inAddress("auction"))}${rest}`;

export async function request(method, path, body, headers = {}) {
  const isJson = body && !(body instanceof FormData);
  if (session.credential) headers.Authorization = `Bearer ${session.credential}`;
  if (isJson) headers["Content-Type"] = "application/json";
  const response = await fetch(`v1/auctions${path}`, { method, headers, body: isJson ? JSON.stringify(body) : body });
  if (response.ok) return response;
  throw await response.json().catch(() => ({ status: response.status, detail: `The server answered with status ${response.status}.` }));
}

export const answerTo = async (...args) => (await request(...args)).json();

/** Sends a change again while its answer is lost. The key makes sure that it takes effect only once. */
export async function sendOnce(method, path, body) {
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  for (let tries = 1; ; tries++) {
    try {
      return await answerTo(method, path, body, { "Idempotency-Key": key });
    } catch (problem) {
      if (tries === RETRIES || problem.status < 500) throw problem;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

function sentence(problem) {
  const place = [problem.row && `Row ${problem.row}`, problem.column].filter(Boolean).join(", ");
  return `${place && `${place}: `}${problem.message} Fix: ${problem.fix}`;
}

let queue = Promise.resolve();

/** Runs one action after another. What an action returns is announced, and whatever stops it is shown. */
export function attempt(doing, action) {
  queue = queue.then(async () => {
    byId("status").textContent = doing;
    showWarning("");
    try {
      byId("status").textContent = (await action()) ?? "";
    } catch (problem) {
      byId("status").textContent = "";
      const count = problem.problems?.length;
      const heading = count ? `${count} problem${count > 1 ? "s" : ""}. Nothing was changed.` : problem.detail;
      showWarning(heading ?? `No answer came (${problem.message}). Reload the page to see whether it took effect.`, problem.problems?.map(sentence));
      byId("problems").focus();
    }
  });
}

/** Handles a button's click or a form's submission. */
export function on(id, doing, action) {
  byId(id).addEventListener(byId(id) instanceof HTMLFormElement ? "submit" : "click", (event) => {
    event.preventDefault();
    attempt(doing, action);
  });
}

/** Looks again every few seconds. A look that fails is passed over, since the next one follows. */
export function keepFresh(refresh) {
  let isWaiting = false;
  setInterval(() => {
    if (isWaiting || document.hidden) return;
    isWaiting = true;
    queue = queue.then(refresh).catch(() => {}).then(() => (isWaiting = false));
  }, REFRESH_MS);
}

export function save(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function showToken(heading, token) {
  const link = new URL(`bidder#auction=${inAddress("auction")}&token=${token}`, location.href).href;
  const secret = (text) => element("code", { className: "secret" }, text);
  const parts = [element("strong", {}, heading), " It is shown only this once.", secret(token), "This link signs in with it:", secret(link)];
  byId("new-token").replaceChildren(element("div", { className: "warning" }, ...parts));
  byId("new-token").focus();
}
