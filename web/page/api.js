// Requests to the controller, and the token that they carry.

const TOKEN_KEY = "takt-token";
const PATIENCE_MS = 30_000;

export class Refusal extends Error {
  /** @param {number} status 0 if there was no reply @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** A browser may forbid storage, and the token then lasts as long as the page. @param {() => void} use */
function withStorage(use) {
  try {
    use();
  } catch (error) {
    if (!(error instanceof DOMException)) throw error;
  }
}

let token = "";
withStorage(() => (token = sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY) ?? ""));

export const isSignedIn = () => token !== "";

export function signOut() {
  token = "";
  withStorage(() => [sessionStorage, localStorage].forEach((storage) => storage.removeItem(TOKEN_KEY)));
}

/** @param {string} offered @param {boolean} remember */
export async function signIn(offered, remember) {
  if (!/^[!-~]+$/.test(offered)) throw new Refusal(401, "a token has only ASCII letters, digits and signs");
  await request("api/access", { headers: { Authorization: `Bearer ${offered}` } });
  token = offered;
  withStorage(() => (remember ? localStorage : sessionStorage).setItem(TOKEN_KEY, token));
}

/** JSON.parse, but an integer that a double cannot hold is a bigint. @param {string} text @returns {any} */
export function parseExact(text) {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  const marked = text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (word) =>
    /^-?\d+$/.test(word) && !Number.isSafeInteger(Number(word)) ? `{"#":"${word}"}` : word,
  );
  return JSON.parse(marked, (_, value) => (typeof value?.["#"] === "string" ? BigInt(value["#"]) : value));
}

/** Throws a Refusal unless the reply is a success. @param {string} path @param {RequestInit} [options] */
export async function request(path, options = {}) {
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...options.headers };
  const reply = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS), ...options, headers }).catch(() => {
    const doubt = options.method ? ": check whether the change was made" : "";
    throw new Refusal(0, `the controller did not answer${doubt}`);
  });
  if (reply.ok) return reply;
  if (reply.status === 401) signOut();
  const body = await reply.json().catch(() => ({}));
  throw new Refusal(reply.status, body.error ?? `the reply had status ${reply.status}`);
}

/** @param {string} path */
export const read = async (path) => parseExact(await (await request(path)).text());

/** A large real written out in full would be refused as an int that overflows. @param {Value | string} value */
function jsonOf(value) {
  if (typeof value === "number") return value.toExponential();
  return typeof value === "bigint" ? String(value) : JSON.stringify(value);
}

/** @param {string} method @param {string} path @param {Record<string, Value | string>} [body] */
export async function change(method, path, body = {}) {
  const members = Object.entries(body).map(([key, value]) => `"${key}":${jsonOf(value)}`);
  await request(path, { method, body: `{${members.join(",")}}`, headers: { "Content-Type": "application/json" } });
}
