import type { Projects } from "@gitbeaker/rest";
import type { Fetch } from "../http.ts";

type Requester = Projects["requester"];
type Options = Parameters<Requester["get"]>[1];

/** What each of gitbeaker's resources is made with. */
export interface Transport {
  requesterFn: (resource: { url: string }) => Requester;
  queryTimeout: null;
}

/** Stands in for gitbeaker's own requester, which takes no fetch and repeats a write after a 502. */
export function createTransport(apiUrl: string, fetch: Fetch): Transport {
  return {
    queryTimeout: null,
    requesterFn({ url }) {
      // Some resources keep the first step of their paths here, after a host and API path of gitbeaker's choosing.
      const root = `${apiUrl}${url.split("/api/v4")[1]}`.replace(/\/$/, "");
      const by = (method: string) =>
        ((endpoint, options) =>
          send(fetch, method, new URL(`${root}/${endpoint}`), options)) as Requester["get"];
      return { get: by("GET"), post: by("POST"), put: by("PUT"), patch: by("PATCH"), delete: by("DELETE") };
    },
  };
}

async function send(
  fetch: Fetch,
  method: string,
  url: URL,
  { searchParams = {}, body }: Options = {},
): Promise<object> {
  for (const [key, value] of onTheWire(searchParams)) url.searchParams.set(key, String(value));
  const content = body && {
    headers: { "content-type": "application/json" },
    body: JSON.stringify(Object.fromEntries(onTheWire(body))),
  };
  const response = await fetch(url.href, { method, ...content });
  return {
    status: response.status,
    headers: Object.fromEntries(response.headers),
    body: await response.json(),
  };
}

function onTheWire(fields: object): [string, unknown][] {
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [key.replaceAll(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`), value]);
}
