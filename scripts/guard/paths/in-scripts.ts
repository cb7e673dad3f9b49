import { posix } from "node:path";
import { Lexer } from "yaml";
import { lineAt } from "../../system/text.ts";
import { isWorkflow } from "../registry.ts";
import { type Hit, type Rule } from "../rule.ts";
import { type Part, Workflow } from "../workflows/workflow.ts";
import { buildPathsIn, IMPACT, type Subject } from "./build-path.ts";

interface Mention {
  line: number;
  path: string;
}

const SCRIPT = /^((GNU)?[Mm]akefile|Dockerfile(\..+)?|.+\.(mk|sh|bash|zsh|[Dd]ockerfile))$/;

export const twiceInWorkflow: Rule<Subject> = {
  id: "path/C",
  severity: "error",
  impact: IMPACT,
  fix: 'Work it out once in a step named "Compute paths", and use that step\'s output.',
  async find(file) {
    if (!isWorkflow(file.path)) return [];
    const mentionsIn = (part: Part): Mention[] => {
      if (/compute\b.*\bpaths?\b/i.test(part.at("name").text)) return [];
      if (typeof part.value !== "string") return part.children.flatMap(mentionsIn);
      const seen: string[] = [];
      return part.text.split("\n").flatMap((text) =>
        buildPathsIn(text, file.words).flatMap(({ written, path }) => {
          const line = part.line(written, seen.filter((earlier) => earlier.includes(written)).length);
          seen.push(written);
          return /^\s*#/.test(text) ? [] : { path, line };
        }),
      );
    };
    // The workflow pack reports a file that does not parse.
    const { children } = await Workflow.read(file).catch(() => ({ children: [] }));
    // A trigger's filters cannot use a variable.
    return repeats(children.filter(({ key }) => key !== "on").flatMap(mentionsIn));
  },
};

export const inWorkflowComment: Rule<Subject> = {
  id: "path/D",
  severity: "error",
  impact: "Nothing keeps a path in a comment true, and readers copy it from there.",
  fix: "Name the step or the module that holds the path instead.",
  *find({ path, text, words }) {
    let from = 0;
    for (const lexeme of isWorkflow(path) ? new Lexer().lex(text) : []) {
      const at = text.indexOf(lexeme, from);
      if (at >= 0) from = at + lexeme.length;
      // A script is one lexeme, with its own comments inside.
      for (const { 0: comment, index } of lexeme.matchAll(/^ *#.*/gm)) {
        const [found] = buildPathsIn(comment, words);
        if (found)
          yield {
            line: lineAt(text, at + index),
            message: `a comment spells out the build path ${found.path}.`,
          };
      }
    }
  },
};

export const twiceInScript: Rule<Subject> = {
  id: "path/G",
  severity: "error",
  impact: IMPACT,
  fix: "Put it in a variable, and use that.",
  find({ path, text, words }) {
    if (!SCRIPT.test(posix.basename(path))) return [];
    // Each stage of a Dockerfile starts without the variables of the one before.
    const stages: Mention[][] = [[]];
    for (const [index, line] of text.split("\n").entries()) {
      if (/dockerfile/i.test(path) && /^\s*FROM\s/i.test(line)) stages.push([]);
      stages.at(-1)!.push(
        ...buildPathsIn(line.replace(/(^|\s)#.*/, ""), words).map((found) => ({
          line: index + 1,
          path: found.path,
        })),
      );
    }
    return stages.flatMap(repeats);
  },
};

function repeats(mentions: Mention[]): Hit[] {
  return mentions.flatMap((mention) => {
    const first = mentions.find(({ path }) => path === mention.path)!;
    return first === mention
      ? []
      : {
          line: mention.line,
          message: `the build path ${mention.path} is already on line ${first.line}.`,
          subject: mention.path,
        };
  });
}
