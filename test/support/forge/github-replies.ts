import type { Reply } from "./exchange.ts";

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

/** The page of a list that the address asks for, with links to the others. */
export function page<Item>(url: URL, items: Item[], present: (item: Item) => unknown): Reply {
  const size = Math.min(Number(url.searchParams.get("per_page")) || 30, 100);
  const current = Number(url.searchParams.get("page")) || 1;
  const last = Math.ceil(items.length / size);
  const links = Object.entries({
    ...(current > 1 && { prev: current - 1, first: 1 }),
    ...(current < last && { next: current + 1, last }),
  }).map(([relation, number]) => {
    const target = new URL(url);
    target.searchParams.set("page", String(number));
    return `<${target}>; rel="${relation}"`;
  });
  const body = items.slice((current - 1) * size, current * size).map(present);
  return { status: 200, headers: links.length > 0 ? { link: links.join(", ") } : {}, body };
}
