import type { Reply } from "./exchange.ts";
import { paged, tooLong } from "./routes.ts";

const BODY_LIMIT = 65_536;

export interface Invalid {
  resource: string;
  code: "custom" | "invalid";
  field?: string;
  message?: string;
}

export function refusal(status: number, message: string, errors?: Invalid[]): Reply {
  const documentation_url = "https://docs.github.com/rest";
  return { status, body: { message, errors, documentation_url, status: String(status) } };
}

export function validationFailed(error: Invalid) {
  return refusal(422, "Validation Failed", [error]);
}

export function missing(field: string) {
  return refusal(422, `Invalid request.\n\n"${field}" wasn't supplied.`);
}

export function refuseBody(body: string | null | undefined) {
  if (!tooLong(body, BODY_LIMIT)) return undefined;
  const message = `body is too long (maximum is ${BODY_LIMIT} characters)`;
  return validationFailed({ resource: "Issue", code: "custom", field: "body", message });
}

export function page<Item>(url: URL, items: Item[], present: (item: Item) => unknown): Reply {
  const { headers, body } = paged(url, items, present, 30);
  return { status: 200, headers, body };
}
