import type { ForgeState } from "./dialect.ts";
import type { ForgeRequest, Reply } from "./exchange.ts";
import type { HostedRepo } from "./hosted-repo.ts";

export interface Call<Input = object> {
  forge: ForgeState;
  url: URL;
  query: Record<string, string | undefined>;
  input: Input;
  /** The `{name}` and `{number}` in the path, where the route has them. */
  name: string;
  number: number;
  /** Only for a route under a repository. */
  repo: HostedRepo;
}

export type Route = (call: Call) => Reply;

/** Routes are keyed as `GET /path/{name}`. What `{repo}` may hold differs by forge. */
export function createRouter(prefix: string, repoPattern: string, routes: Record<string, Route>) {
  const table = Object.entries(routes).map(([key, route]) => {
    const pattern = key
      .replace(" ", ` ${prefix}`)
      .replace("{repo}", `(?<repo>${repoPattern})`)
      .replace("{name}", "(?<name>[^/]+)")
      .replace("{number}", "(?<number>\\d+)");
    return { pattern: new RegExp(`^${pattern}$`), route };
  });
  return (forge: ForgeState, { method, url }: ForgeRequest, input: object) => {
    const asked = `${method} ${url.pathname}`;
    const row = table.find(({ pattern }) => pattern.test(asked));
    if (!row) return undefined;
    const parts = row.pattern.exec(asked)!.groups ?? {};
    const repo = forge.repos.get(decodeURIComponent(parts.repo ?? "").toLowerCase());
    repo?.refresh();
    const query = Object.fromEntries(url.searchParams);
    const name = decodeURIComponent(parts.name ?? "");
    const call: Call = { forge, url, query, input, name, number: Number(parts.number), repo: repo! };
    return { unknownRepo: parts.repo !== undefined && !repo, repo, serve: () => row.route(call) };
  };
}

export function parseJson(body: Buffer): object | undefined {
  try {
    return JSON.parse(body.toString() || "{}");
  } catch {
    return undefined;
  }
}

export function isTooLong(text: string | null | undefined, limit: number) {
  return !!text && text.length > limit && [...text].length > limit;
}

/** The page of a list that the address asks for, with links to the others. */
export function paginate<Item>(
  url: URL,
  items: Item[],
  present: (item: Item) => unknown,
  defaultSize: number,
) {
  const size = Math.min(Number(url.searchParams.get("per_page")) || defaultSize, 100);
  const current = Number(url.searchParams.get("page")) || 1;
  const last = Math.ceil(items.length / size);
  const next = current < last ? current + 1 : undefined;
  const links = Object.entries({
    ...(current > 1 && { prev: current - 1, first: 1 }),
    ...(next && { next, last }),
  }).map(([relation, number]) => {
    const target = new URL(url);
    target.searchParams.set("page", String(number));
    return `<${target}>; rel="${relation}"`;
  });
  const headers: Record<string, string> = links.length > 0 ? { link: links.join(", ") } : {};
  return { headers, body: items.slice((current - 1) * size, current * size).map(present), current, next };
}
