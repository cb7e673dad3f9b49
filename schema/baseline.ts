import * as Type from "@sinclair/typebox";
import { Optional, type Static } from "@sinclair/typebox";
import { closedObject, map, nullable, oneOf, text } from "./parts.ts";

const FailureKind = oneOf(
  ["wrong-output", "accepts", "rejects", "crash", "timeout", "missing", "skipped", "unsupported"],
  "How the port fails.",
);

export const BaselineEntry = closedObject({
  fails: FailureKind,
  output: Optional(text("A hash of the wrong output, or `any`.")),
  reason: Optional(Type.String({ description: "Free text, which xport keeps." })),
});

export const BaselineFile = Type.Object(
  {
    version: Type.Literal(1),
    // Deleting a row's last entry by hand leaves null.
    rows: nullable(map(nullable(map(BaselineEntry)), "Known failures, by row and then by key.")),
  },
  {
    additionalProperties: false,
    $schema: "http://json-schema.org/draft-07/schema#",
    description: "The known failures of one port.",
  },
);

export type FailureKind = Static<typeof FailureKind>;
export type BaselineEntry = Static<typeof BaselineEntry>;
export type BaselineFile = Static<typeof BaselineFile>;
/** This is the part of an entry that xport writes. */
export type FailureSignature = Omit<BaselineEntry, "reason">;
