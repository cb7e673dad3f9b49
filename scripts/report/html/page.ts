import type { ReportResult } from "../../../schema/results.ts";
import { itemsOf } from "../items.ts";
import { headline } from "../markdown.ts";

export function html(result: ReportResult): string {
  return `<!doctype html><title>xport</title><h1>${headline(itemsOf(result))}</h1>\n`;
}
