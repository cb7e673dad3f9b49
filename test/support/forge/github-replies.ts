import type { Reply } from "./exchange.ts";
import { paginate, isTooLong } from "./routes.ts";

const BODY_LIMIT = 65_536;

export interface Invalid {
  resource: string;
  code: "custom" | "invalid";
  field?: string;
  message?: string;
}

export function errorReply(status: number, message: string, errors?: Invalid[]): Reply {
  const documentation_url = "https://docs.github.com/rest";
  return { status, body: { message, errors, documentation_url, status: String(status) } };
}

export function validationFailed(error: Invalid) {
  return errorReply(422, "Validation Failed", [error]);
}

export function missing(field: string) {
  return errorReply(422, `Invalid request.\n\n"${field}" wasn't supplied.`);
}

export function validateBody(body: string | null | undefined) {
  if (!isTooLong(body, BODY_LIMIT)) return undefined;
  const message = `body is too long (maximum is ${BODY_LIMIT} characters)`;
  return validationFailed({ resource: "Issue", code: "custom", field: "body", message });
}

export function page<Item>(url: URL, items: Item[], present: (item: Item) => unknown): Reply {
  const { headers, body } = paginate(url, items, present, 30);
  return { status: 200, headers, body };
}
