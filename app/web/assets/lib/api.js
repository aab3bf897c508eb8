// The public API. Paths are relative, so that the service can stand behind a proxy under any prefix.

import { download } from "./dom.js";
import { askForKey, currentKey } from "./key.js";

/** Throws an Error whose message is the problem's `detail`. `body` is a file, or anything else as JSON. */
export async function request(method, path, { query = {}, body, accept = "application/json" } = {}) {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    for (const each of [value].flat()) if (each != null) search.append(name, each);
  }
  const key = currentKey();
  const isFile = body instanceof Blob;
  const headers = { accept };
  if (key) headers.authorization = `Bearer ${key}`;
  if (body) headers["content-type"] = isFile ? "application/octet-stream" : "application/json";
  const options = { method, headers, body: isFile ? body : JSON.stringify(body), cache: "no-store" };
  const response = await fetch(String(search) ? `${path}?${search}` : path, options).catch(() => {
    const file = isFile ? ", and that the file has not changed since you chose it" : "";
    throw new Error(`The service does not answer. Check that it is running${file}.`);
  });
  if (response.ok) return response;
  if (response.status === 401 && (currentKey() !== key || (await askForKey(Boolean(key))))) {
    return request(method, path, { query, body, accept });
  }
  const problem = await response.json().catch(() => ({}));
  const message = problem.detail ?? `The service answered ${response.status} ${response.statusText}.`;
  throw Object.assign(new Error(message), { status: response.status, code: problem.code, choices: problem.choices });
}

const json = async (...call) => (await request(...call)).json();

export const get = (path, query) => json("GET", path, { query });
export const post = (path, body = {}, query = {}) => json("POST", path, { body, query });
export const patch = (path, body) => json("PATCH", path, { body });
export const remove = (path) => request("DELETE", path);

/** The items, or points, of every page. */
export async function all(path, query = {}) {
  let found = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, cursor });
    found = found.concat(page.items ?? page.points);
    cursor = page.next;
  } while (cursor);
  return found;
}

export async function saveCsv(method, path, name, body) {
  download(await (await request(method, path, { body, accept: "text/csv" })).blob(), `${name}.csv`);
}

export const seriesPath = (id) => `v1/series/${encodeURIComponent(id)}`;
