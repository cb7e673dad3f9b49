import { createHash } from "node:crypto";
import type { ReportResult } from "../../../schema/results.ts";
import { toItems } from "../../results/items.ts";
import { headline } from "../markdown.ts";
import { causeSections } from "./causes.ts";
import { Diffs } from "./diffs.ts";
import type { Section } from "./elements.ts";
import { filesSection } from "./files.ts";
import { causesOf } from "./findings.ts";
import { pullRequestsSection, sinceSection, watchSection } from "./lists.ts";
import { type Markup, markup, verbatim } from "./markup.ts";
import { manifestsSection, pinsSection, portsSection } from "./rows.ts";
import { SCRIPT } from "./script.embedded.ts";
import { STYLE } from "./style.ts";
import { verdict } from "./verdict.ts";

const POLICY = `default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; base-uri 'none'; form-action 'none'`;
const STATES = { "": "All", error: "Errors", drift: "Drift", warning: "Warnings", ok: "In sync" };

/** One file that loads nothing from outside. */
export function html(result: ReportResult): string {
  const { sync, checks, since } = result;
  const items = toItems(result);
  const causes = causesOf(result, items);
  const fresh = new Set(since?.new.map(({ key }) => key));
  const diffs = new Diffs();
  const sections = [
    ...causeSections(causes, diffs),
    ...(sync ? [filesSection(sync, fresh)] : []),
    portsSection(checks, fresh),
    pinsSection(checks, fresh),
    watchSection(sync?.watch ?? []),
    pullRequestsSection(result),
    sinceSection(result, items),
    manifestsSection(checks),
  ].filter(({ body }) => body.length > 0);
  const page = markup`<!doctype html><html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>xport: ${headline(items)}</title><style>${verbatim(STYLE)}</style></head><body>
    ${verdict(result, items, causes.flat())}
    <nav aria-label="Sections">${sections.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`)}</nav>
    ${filters(since ? { ...STATES, new: "New" } : STATES)}
    <noscript><p>Filters and diffs need JavaScript.</p></noscript>
    <main>${sections.map(section)}</main>
    ${diffs.stored()}<script>${verbatim(SCRIPT)}</script></body></html>`;
  return `${page.source}\n`;
}

function section({ id, title, lead, body }: Section): Markup {
  return markup`<section id="${id}"><h2>${title}</h2><p class="lead faint">${lead}</p>${body}</section>`;
}

function filters(states: Record<string, string>): Markup {
  const choices = Object.entries(states).map(
    ([value, label]) =>
      markup`<label><input type="radio" name="state" value="${value}"${value === "" && " checked"}>${label}</label>`,
  );
  return markup`<form role="search" autocomplete="off" hidden>
    <input type="search" name="words" aria-label="Filter" placeholder="Filter by repository, file or row ( / )">
    <div role="radiogroup" aria-label="Status">${choices}</div><output class="faint"></output></form>`;
}

function hashOf(source: string): string {
  return `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
}
