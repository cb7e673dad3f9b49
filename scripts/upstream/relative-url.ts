import { resolve } from "node:path";
import { isUrl } from "../git/url.ts";

/**
 * A `.gitmodules` URL as git reads it: `./` and `../` start from the superproject's remote. Without a remote they stay,
 * as paths from the superproject.
 */
export function resolveSubmoduleUrl(url: string, remote: string | undefined): string {
  if (!remote || !/^\.\.?\//.test(url)) return url;
  if (!isUrl(remote)) return resolve(remote, url);
  // The host of `git@host:path` ends in a colon, and no `..` may take it away.
  const [, host, path] = /^([a-z][a-z0-9+.-]*:\/\/[^/]*\/|[^:]+:\/?)(.*)$/i.exec(remote)!;
  const steps = path!.split("/").filter(Boolean);
  for (const step of url.split("/")) {
    if (step === "..") steps.pop();
    else if (step !== "." && step !== "") steps.push(step);
  }
  return host + steps.join("/");
}
