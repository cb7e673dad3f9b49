import { lstatSync, readFileSync } from "node:fs";
import { parse } from "../document/json/parse.ts";
import { MAX_DOCUMENT_BYTES } from "../document/parse-result.ts";
import { isRecord } from "../system/collections.ts";
import { decode } from "../text/encoding.ts";

const MANIFEST_KEYS = ["rows", "includes", "upstreams", "sites"];
const ROW_KIND = /\b(file-fork|version-pin|feature-parity|spec-conformance|lang-parity)\b/;
/** Another tool's list may borrow the name of a kind, as Socket's lists of ports do. Only a row has an id too. */
const ROW_ID = /\b(id|rows)["']?\s*:/;

/** Tells a manifest from another tool's file of the same name. What cannot be read is left for the loader to report. */
export function classifyManifest(path: string): "manifest" | "unrelated" | "doubtful" {
  const text = readPlainFile(path);
  if (text === undefined || (ROW_KIND.test(text) && ROW_ID.test(text))) return "manifest";
  // The YAML parser is large and loads asynchronously, so a YAML file is judged by the words in it.
  if (path.endsWith(".yaml")) {
    const hasManifestKey = new RegExp(`\\b(${MANIFEST_KEYS.join("|")})["']?\\s*:`).test(text);
    return hasManifestKey || !/^[^#\n]+:/m.test(text) ? "manifest" : "unrelated";
  }
  const { value } = parse(text);
  if (value === undefined) return "manifest";
  if (!isRecord(value)) return "unrelated";
  if (Array.isArray(value.rows) && value.rows.length === 0) return "manifest";
  const keys = Object.keys(value).filter((key) => !key.startsWith("$"));
  return keys.length === 0 || keys.some((key) => MANIFEST_KEYS.includes(key)) ? "doubtful" : "unrelated";
}

/** A link is not followed here, because it may lead out of the repository. */
function readPlainFile(path: string): string | undefined {
  try {
    const stats = lstatSync(path);
    return stats.isFile() && stats.size <= MAX_DOCUMENT_BYTES ? decode(readFileSync(path)).text : undefined;
  } catch {
    return undefined;
  }
}
