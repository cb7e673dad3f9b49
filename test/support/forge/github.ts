import type { Dialect, Site } from "./dialect.ts";
import type { ForgeRequest, Reply } from "./exchange.ts";
import { type Call, createPull, listPulls, updatePull } from "./github-pulls.ts";
import { refusal } from "./github-replies.ts";

const REPO_ROUTE = /^\/api\/v3\/repos\/([^/]+\/[^/]+)(.*)$/;
const ROUTES: Record<string, (call: Call) => Reply> = {
  "GET /pulls": listPulls,
  "POST /pulls": createPull,
  "PATCH /pulls/{number}": updatePull,
};

export const github: Dialect = {
  tokenVariable: "GITHUB_TOKEN",
  apiPath: "/api/v3/",
  pullRefs: "refs/pull",
  serve,
};

function serve(site: Site, { method, url, headers, body }: ForgeRequest): Reply {
  const token = /^(?:token|bearer) (.+)$/i.exec(headers.authorization ?? "")?.[1];
  if (token !== site.token) return refusal(401, token ? "Bad credentials" : "Requires authentication");
  const [, name = "", rest = ""] = REPO_ROUTE.exec(url.pathname) ?? [];
  const repo = site.repos.get(name.toLowerCase());
  const route = ROUTES[`${method} ${rest.replace(/\d+/, "{number}")}`];
  if (!repo || !route) return refusal(404, "Not Found");
  const input = parseJson(body);
  if (!input) return refusal(400, "Problems parsing JSON");
  repo.refresh();
  return route({ repo, url, input, number: Number(/\d+/.exec(rest)?.[0]) });
}

function parseJson(body: Buffer): object | undefined {
  try {
    return JSON.parse(body.toString() || "{}");
  } catch {
    return undefined;
  }
}
