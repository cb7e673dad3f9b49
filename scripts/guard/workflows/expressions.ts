import { type Expr, Lexer, Parser } from "@actions/expressions";
import {
  ContextAccess,
  FunctionCall,
  Grouping,
  IndexAccess,
  Literal,
  Logical,
} from "@actions/expressions/ast";

export interface Expression {
  /** The expression's source, with its braces. */
  text: string;
  /** The context values that can end up in its result, such as `github.event.issue.title`, in lower case. */
  flows: string[];
}

const CONTEXTS = "github env vars job jobs steps runner secrets strategy matrix needs inputs".split(" ");
const FUNCTIONS = ["hashFiles", "success", "always", "cancelled", "failure"].map((name) => ({
  name,
  minArgs: 0,
  maxArgs: 255,
}));
const PASS_THROUGH_FUNCTIONS = new Set(["format", "join", "tojson", "fromjson", "case"]);

const COMMIT = String.raw`(message|(author|committer)\.(name|email))`;
const UNTRUSTED_TEXT = new RegExp(
  `^github\\.(head_ref|event\\.(${[
    String.raw`(issue|pull_request|discussion)\.(title|body)`,
    String.raw`(comment|review|review_comment)\.body`,
    String.raw`changes\.(title|body)\.from`,
    String.raw`pages\.\*\.page_name`,
    String.raw`(commits\.\*|head_commit|workflow_run\.head_commit)\.${COMMIT}`,
    String.raw`pull_request\.head\.(ref|label|repo\.(default_branch|description|homepage))`,
    String.raw`workflow_run\.(head_branch|display_title|head_repository\.description|pull_requests\.\*\.head\.ref)`,
  ].join("|")}))$`,
);
/** These objects contain untrusted text when they are converted to JSON. */
const UNTRUSTED_OBJECT =
  /^json:github(\.event(\.(issue|pull_request|discussion|comment|review|commits|head_commit|workflow_run))?)?$/;

export function findExpressions(text: string): Expression[] {
  return [...text.matchAll(/\$\{\{((?:'[^']*'|[^'])*?)\}\}/g)].map(([whole, inner]) => ({
    text: whole,
    flows: parseFlows(inner!),
  }));
}

/** Whether someone without write access chooses this value's text. Numbers and SHAs are not text. */
export function isUntrusted(flow: string): boolean {
  return UNTRUSTED_TEXT.test(flow.replace(/^json:/, "")) || UNTRUSTED_OBJECT.test(flow);
}

function parseFlows(source: string): string[] {
  try {
    return collectFlows(new Parser(new Lexer(source).lex().tokens, CONTEXTS, FUNCTIONS).parse());
  } catch {
    // GitHub would reject it too, unless its syntax is newer than the parser. To be safe, every name in it counts.
    return source.toLowerCase().match(/[a-z_][\w.-]*/g) ?? [];
  }
}

/** A comparison gives only true or false, and the left of `&&` comes through only when it is empty. */
function collectFlows(expr: Expr): string[] {
  if (expr instanceof Grouping) return collectFlows(expr.group);
  if (expr instanceof Logical)
    return (expr.operator.lexeme === "&&" ? expr.args.slice(-1) : expr.args).flatMap(collectFlows);
  if (expr instanceof ContextAccess) return [expr.name.lexeme.toLowerCase()];
  if (expr instanceof IndexAccess) {
    const key = expr.index instanceof Literal ? expr.index.literal.coerceString().toLowerCase() : "*";
    return collectFlows(expr.expr).map((flow) => `${flow}.${/^\d+$/.test(key) ? "*" : key}`);
  }
  if (!(expr instanceof FunctionCall)) return [];
  const name = expr.functionName.lexeme.toLowerCase();
  return PASS_THROUGH_FUNCTIONS.has(name)
    ? expr.args.flatMap(collectFlows).map((flow) => (name === "tojson" ? `json:${flow}` : flow))
    : [];
}
