import * as Type from "@sinclair/typebox";
import { Optional } from "@sinclair/typebox";
import { closedObject, flag, list, string } from "./parts.ts";

const value = (description: string): Type.TUnknown => Type.Unknown({ description });
const name = (description: string): Type.TSchema => Type.Union([string(), Type.Number()], { description });

export const WrittenCase = closedObject({
  id: Optional(name("The case's name.")),
  group: Optional(name("Its row in the report's matrix. The default is its file.")),
  input: value("What the ports get."),
  expected: Optional(value("The right output.")),
  any_of: Optional(list(Type.Unknown(), "In place of `expected`, the outputs that are all right.", 1)),
  error: Optional(
    Type.Union([flag(), string()], {
      description: "Whether the port must reject the input, or the message that it must give.",
    }),
  ),
  description: Optional(string("For people.")),
  note: Optional(string("For people.")),
});

export const CaseFile = Type.Array(WrittenCase, {
  $schema: "http://json-schema.org/draft-07/schema#",
  description: "The cases that xport runs on every port.",
});
