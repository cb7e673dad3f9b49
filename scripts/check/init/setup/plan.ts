import { posix } from "node:path";
import packageJson from "../../../../package.json" with { type: "json" };
import type { ForgeType } from "../../../../schema/forges.ts";
import { Editor } from "../../../lib/document/editor.ts";
import { getValue } from "../../../lib/document/pointer.ts";
import type { KeyPath } from "../../../lib/document/parse-result.ts";
import type { WorkTree } from "../../../lib/git/work-tree.ts";
import { XportError } from "../../../lib/system/error.ts";
import { listParents } from "../../../lib/system/paths.ts";

export interface SetupOptions {
  fleet?: boolean;
  forge?: ForgeType;
  action?: string;
}

/** A build names its own release. Until its owner fills in `repository`, that is a name which GitHub gives to nobody. */
const OWN_RELEASE = `${packageJson.repository.replace(/^github:/, "")}@v${packageJson.version}`;

/** The workflows and hooks get xport from here. */
export interface Release {
  /** This is `REPOSITORY@REF`, as `uses:` takes it. */
  name: string;
  repository: string;
  ref: string;
  url: string;
  isPlaceholder: boolean;
}

function parseRelease(name: string): Release {
  const [repository, ref] = name.split("@") as [string, string];
  const url = repository.includes("://") ? repository : `https://github.com/${repository}`;
  return { name, repository, ref, url, isPlaceholder: repository.startsWith("YOUR_ORG/") };
}

/** Collects what the parts of `init --with` would write. All paths are from the repository's root. */
export class Plan {
  readonly edits = new Map<string, { bytes: Buffer; isExecutable?: boolean }>();
  readonly kept: string[] = [];
  readonly steps: string[] = [];
  readonly warnings: string[] = [];
  readonly release: Release;
  /** The manifest or the fleet file describes this folder. */
  folder = ".";

  constructor(
    readonly tree: WorkTree,
    readonly options: SetupOptions,
  ) {
    this.release = parseRelease(options.action ?? OWN_RELEASE);
  }

  /** Returns the file as the earlier parts have left it. */
  async read(path: string): Promise<Buffer | undefined> {
    const stats = this.tree.stat(path);
    if (stats && !stats.isFile())
      throw new XportError(
        `${path} is a link or a folder, which xport does not edit. Set this part up by hand.`,
      );
    return this.edits.get(path)?.bytes ?? (stats && this.tree.read(path));
  }

  write(path: string, bytes: Buffer, isExecutable?: boolean): void {
    this.edits.set(path, { bytes, isExecutable });
  }

  keep(path: string): void {
    if (!this.kept.includes(path) && !this.edits.has(path)) this.kept.push(path);
  }

  async open(path: string): Promise<Editor | undefined> {
    const bytes = await this.read(path);
    return bytes && Editor.open(bytes, path);
  }

  /** Returns the folder whose `package.json` installs xport, which may be a workspace's root. */
  async findInstallFolder(): Promise<string | undefined> {
    for (const folder of [this.folder, ...listParents(this.folder), "."]) {
      const value = (await this.open(posix.join(folder, "package.json")))?.document.value;
      if (["devDependencies", "dependencies"].some((key) => getValue(value, [key, "xport"]))) return folder;
    }
    return undefined;
  }
}

/** Sets a value, and creates the objects above it that are missing or empty. */
export function putNested(editor: Editor, path: KeyPath, value: unknown): void {
  const parent = path.slice(0, -1);
  const isFilled =
    parent.length === 0 || Object.keys(getValue(editor.document.value, parent) ?? {}).length > 0;
  const last = path.at(-1)!;
  if (isFilled) editor.put(path, value);
  else putNested(editor, parent, typeof last === "number" ? [value] : { [last]: value });
}
