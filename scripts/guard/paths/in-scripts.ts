import { posix } from "node:path";
import { Lexer } from "yaml";
import { isWorkflow } from "../registry.ts";
import { type Hit, lineAt, type Rule } from "../rule.ts";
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
      const lines = part.text.replaceAll(/^\s*#.*/gm, "");
      return buildPathsIn(lines, file.words).map(({ written, path }, index, all) => ({
        path,
        line: part.line(written, all.slice(0, index).filter((one) => one.written === written).length),
      }));
    };
    return repeats(mentionsIn(await Workflow.read(file)));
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
      const [found] = lexeme.startsWith("#") ? buildPathsIn(lexeme, words) : [];
      if (found)
        yield { line: lineAt(text, at), message: `a comment spells out the build path ${found.path}.` };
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
      stages
        .at(-1)!
        .push(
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
          message: `the build path ${mention.path} stands on line ${first.line} already.`,
          subject: mention.path,
        };
  });
}
