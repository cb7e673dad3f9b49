import type { ForgeState } from "./dialect.ts";
import type { Reply } from "./exchange.ts";
import { type Call, paginate, isTooLong } from "./routes.ts";

type Snake<Key> = Key extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `_${Lowercase<First>}`}${Snake<Rest>}`
  : Key;

/** A call that carries one of gitbeaker's option types, as it is on the wire. */
export type Sent<Options> = Call<{ [Key in keyof Options as Snake<Key>]?: Options[Key] }>;

export const FORBIDDEN = errorReply(403, "403 Forbidden");
export const NOT_FOUND = errorReply(404, "404 Not found");
export const STATE_AFTER: Record<string, "open" | "closed" | undefined> = { close: "closed", reopen: "open" };

const LIMITS = { title: 255, description: 1_048_576 };

/** `message` is a string, a list of strings, or lists of strings by field. */
export function errorReply(status: number, message: unknown): Reply {
  return { status, body: { message } };
}

/** What is refused before the route is reached comes as `error`. */
export function badParameter(error: string): Reply {
  return { status: 400, body: { error } };
}

export function validateText(input: { title?: string; description?: string; state_event?: string }) {
  if (Object.keys(input).length === 0) return badParameter("at least one parameter must be provided");
  if (input.title === "") return badParameter("title is empty");
  if (input.state_event && !STATE_AFTER[input.state_event]) {
    return badParameter("state_event does not have a valid value");
  }
  const field = (["title", "description"] as const).find((key) => isTooLong(input[key], LIMITS[key]));
  return field && errorReply(400, { [field]: [`is too long (maximum is ${LIMITS[field]} characters)`] });
}

export function page<Item>(url: URL, items: Item[], present: (item: Item) => unknown): Reply {
  const { headers, body, current, next } = paginate(url, items, present, 20);
  return {
    status: 200,
    headers: { ...headers, "x-page": `${current}`, "x-next-page": `${next ?? ""}` },
    body,
  };
}

/** Every unknown user has the id 1000. */
export function toUserJson({ users }: ForgeState, username: string) {
  return { id: users.indexOf(username) + 1 || 1000, username };
}

export function toGitLabState(state: string) {
  return state === "open" ? "opened" : state;
}

/** Newest first, and in every state unless one is asked for. */
export function filterByState<Item extends { state: string }>(
  { query: { state = "all" } }: Call,
  items: Item[],
) {
  return items.filter((item) => state === "all" || state === toGitLabState(item.state)).toReversed();
}
