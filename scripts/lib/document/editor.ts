import { throwIfProblems, XportError } from "../system/error.ts";
import { type Document, parseDocument } from "./document.ts";
import { detectFormat } from "./formats.ts";
import type { KeyPath } from "./parse-result.ts";
import { listChildren, type Plan, type Syntax, toPlan } from "./plan.ts";
import { toPointer } from "./pointer.ts";
import { type Draft, toTree, type ValueNode } from "./tree.ts";
import { restoreLineEndings } from "../text/lines.ts";
import { openText, type OpenedText } from "../text/edit.ts";

/**
 * Changes values in a file, and no other byte. Each edit is parsed again and must give exactly the intended value,
 * so an anchor or an unusual layout causes an error and never a damaged file.
 */
export class Editor {
  private constructor(
    public document: Document,
    private readonly syntax: Syntax,
    private readonly original: OpenedText,
  ) {}

  /** A caller that has parsed the bytes already passes the result as `parsed`. */
  static async open(bytes: Buffer, file: string, format?: string, parsed?: Document): Promise<Editor> {
    const document = parsed ?? (await parseDocument(bytes, file, format));
    throwIfProblems(document.problems);
    const { syntax } = await detectFormat(file, format).loadSyntax();
    return new Editor(document, syntax, openText(bytes, file));
  }

  get bytes(): Buffer {
    return this.original.save(restoreLineEndings(this.original.text, this.document.text));
  }

  /** Rewrites the file as drafted. The draft's nodes come from this file and from `source`, which has the same format. */
  apply(draft: Draft, source: Document): void {
    this.#write({ ...draft, source: draft.source ?? toTree(source) });
  }

  /** Copies a value, as it is written, from a file of the same format. The parent at `path` must exist. */
  copy(path: KeyPath, source: Document, sourcePath = path): void {
    const nodes = [toTree(source)];
    for (const step of sourcePath) nodes.push(findChild(nodes.at(-1)!, step)!);
    const draft = draftChange(toTree(this.document), path, nodes.at(-1));
    // An empty file gets the layout of the map around the source's value.
    this.#write(
      this.document.value === null && path.length > 0 ? { ...draft, source: nodes.at(-2) } : draft,
      path,
    );
  }

  /** Sets a string in JSON or YAML, and keeps the quoting style of the old value. */
  set(path: KeyPath, value: string): void {
    const quote = this.document.getSourceText(path)[0];
    let source = this.syntax.serialize(value);
    if (quote === '"') source = JSON.stringify(value);
    if (quote === "'") source = `'${value.replaceAll("'", "''")}'`;
    this.copy(path, this.document.withText(source), []);
  }

  /** Adds or replaces a value of any type, in the format's usual style. */
  put(path: KeyPath, value: unknown): void {
    // YAML lays a value out differently after a dash and after a key, so the source has the same kind of parent.
    const last = path.at(-1) ?? "value";
    const isItem = typeof last === "number";
    const source = this.document.withText(
      this.syntax.serialize(isItem ? { value: [value] } : { [last]: value }),
    );
    this.copy(path, source, isItem ? ["value", 0] : [last]);
  }

  remove(path: KeyPath): void {
    this.#write(draftChange(toTree(this.document), path), path);
  }

  #write(draft: Draft, changedPath?: KeyPath): void {
    const plan = toPlan(draft);
    const edited = this.#tryParse(this.syntax.write(plan, this.document));
    const tree = edited && toTree(edited);
    if (!edited || tree!.key !== plan.key) {
      const path = changedPath ?? findMismatch(plan, tree ?? plan.target);
      const message = `${toPointer(path) || "the file"} cannot be changed without changing other values, for example because ${this.syntax.obstacle ?? "an anchor shares it"}. Change it by hand.`;
      throw new XportError([{ message, ...this.document.locate(path, changedPath ? "value" : "key") }]);
    }
    this.document = edited;
  }

  #tryParse(text: string): Document | undefined {
    try {
      const document = this.document.withText(text);
      return document.problems.length === 0 ? document : undefined;
    } catch {
      return undefined;
    }
  }
}

function findChild({ children, tagged }: ValueNode, step: string | number): ValueNode | undefined {
  return (tagged ?? children).find(({ path }) => path.at(-1) === step);
}

/** Returns a draft in which one value becomes `source`, or is removed if there is none. A new one comes last. */
function draftChange(target: ValueNode, [step, ...rest]: KeyPath, source?: ValueNode): Draft {
  if (step === undefined) return { target, source, content: "source" };
  const changed = findChild(target, step);
  const content = (target.tagged ?? target.children).flatMap((child): Draft | [] => {
    if (child !== changed) return { target: child, content: "target" };
    return source || rest.length > 0 ? draftChange(child, rest, source) : [];
  });
  if (!changed && source) content.push({ source, step, content: "source" });
  return { target, content, keepsComments: true };
}

/** Returns the path, in the file before the edit, of the first value that differs from its plan. */
function findMismatch(plan: Plan, actual: ValueNode | undefined): KeyPath {
  const found = new Map(actual?.children.map((child) => [child.path.at(-1), child]));
  for (const [index, child] of listChildren(plan).entries()) {
    const node = found.get(child.name ?? index);
    if (child.target && node?.key !== child.key) return findMismatch(child, node);
  }
  return plan.target!.path;
}
