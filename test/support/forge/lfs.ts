// This is the Git LFS batch API with the basic transfer. Objects live where git-lfs keeps them in a bare repository.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { ForgeState } from "./dialect.ts";
import type { ForgeRequest, Reply } from "./exchange.ts";

const ROUTE = /^\/(.+?)(?:\.git)?\/info\/lfs\/(.+)$/;

export function isLfs({ url }: ForgeRequest) {
  return ROUTE.test(url.pathname);
}

export function serveLfs(forge: ForgeState, request: ForgeRequest): Reply {
  const [, name, route] = ROUTE.exec(request.url.pathname);
  const bare = forge.repos.get(name.toLowerCase())?.bare;
  if (!bare || !route.startsWith("objects/")) return { status: 404, body: { message: "Not Found" } };
  const toPath = (oid) => `lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`;
  if (route !== "objects/batch") {
    const path = toPath(route.slice("objects/".length));
    if (request.method === "GET") return { status: 200, body: readFileSync(join(bare.dir, path)) };
    bare.write({ [path]: request.body });
    return { status: 200, body: "" };
  }
  const { operation, objects } = JSON.parse(request.body.toString());
  const answer = ({ oid, size }) => {
    const exists = existsSync(join(bare.dir, toPath(oid)));
    if (operation === "upload" && exists) return { oid, size };
    if (operation === "download" && !exists)
      return { oid, size, error: { code: 404, message: "Object does not exist" } };
    const href = new URL(oid, request.url).href;
    return {
      oid,
      size,
      actions: { [operation]: { href, header: { Authorization: request.headers.authorization } } },
    };
  };
  const headers = { "content-type": "application/vnd.git-lfs+json" };
  return { status: 200, headers, body: JSON.stringify({ transfer: "basic", objects: objects.map(answer) }) };
}
