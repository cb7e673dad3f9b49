import * as Type from "@sinclair/typebox";
import { Optional, type Static } from "@sinclair/typebox";
import { closed, line, list, oneOf, path } from "./parts.ts";

function webAddress(description: string): Type.TString {
  return Type.String({
    pattern: "^https?://[^\\s@/?#]+(/[^\\s?#]*)?$",
    title: "an http(s) URL without credentials",
    description,
  });
}

function branchName(description: string): Type.TString {
  const pattern = "^(?![-/.])(?!.*(\\.\\.|//|/\\.|@\\{|\\.lock(/|$)|[/.]$))[^\\u0000-\\u0020~^:?*[\\\\]+$";
  return Type.String({ pattern, title: "a branch name", description });
}

const Forge = closed(
  {
    type: Optional(oneOf(["github"], "Default: `github`.")),
    url: Optional(webAddress("Default: `https://github.com`.")),
    api_url: Optional(webAddress("Default: where that kind of forge has it.")),
    write_interval_ms: Optional(
      Type.Integer({ minimum: 0, description: "The pause between writes. Default: 1000." }),
    ),
  },
  "Where pull requests are opened.",
);

const Repo = closed({
  name: Optional(
    line("a name", "`owner/name` on the forge, or any label where `url` or `checkout` is given."),
  ),
  url: Optional(line("a git URL or path", "Where to fetch and push.")),
  checkout: Optional(path("A work tree, for `--fix`. Enough by itself.")),
  branch: Optional(branchName("The base branch. Default: the remote's HEAD, else `main`, else `master`.")),
  forge: Optional(Forge),
});

export const FleetFile = Type.Object(
  {
    $schema: Optional(Type.String({ description: "For editors." })),
    version: Optional(Type.Literal(1, { description: "The format of this file." })),
    templates: list(path(), "Folders of canonical files. A later one wins a path from an earlier one.", 1),
    repos: list(Type.Union([line("owner/name"), Repo]), "The members."),
    forge: Optional(Forge),
  },
  {
    $schema: "http://json-schema.org/draft-07/schema#",
    description: "An xport fleet.",
    additionalProperties: false,
  },
);

export type FleetFile = Static<typeof FleetFile>;
export type RepoEntry = Static<typeof Repo>;
