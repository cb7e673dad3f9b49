import { type Document, parseDocument } from "../../../document/document.ts";
import { Editor } from "../../../document/editor.ts";
import type { KeyPath } from "../../../document/parse-result.ts";
import { resolvePointer, getValue } from "../../../document/pointer.ts";
import { decode, encode } from "../../../system/encoding.ts";
import type { Source } from "./source.ts";

/** The first line that is neither blank nor a comment. */
const VALUE_LINE = /^([ \t]*)([^\s#](?:.*\S)?)/m;

/** A file that is the value, such as `.node-version`. */
export function wholeFile(file: string): Source<null> {
  return {
    files: () => [file],
    async read(path, bytes) {
      const version = VALUE_LINE.exec(decode(bytes).text)?.[2];
      return version ? [{ path, version, identity: version, payload: null }] : [];
    },
    async write(_path, bytes, winner) {
      const saved = decode(bytes);
      return encode(
        saved.text.replace(VALUE_LINE, (_, indent: string) => indent + winner.version),
        saved,
      );
    },
  };
}

/** A value in a JSON or YAML file. With `versionPointer` it is an object that holds its version, and moves whole. */
export function pointedValue(
  file: string,
  pointer: string,
  versionPointer = "",
): Source<{ text: string; at: KeyPath }> {
  return {
    files: () => [file],
    async read(path, bytes) {
      const document = await parseDocument(bytes, path);
      const at = resolvePointer(document.value, pointer);
      const version = spelling(document, resolvePointer(document.value, pointer + versionPointer));
      return version === undefined
        ? []
        : [
            {
              path,
              version,
              identity: `${version} ${document.valueKey(at)}`,
              payload: { text: document.text, at },
            },
          ];
    },
    async write(path, bytes, { payload }) {
      const editor = await Editor.open(bytes, path);
      editor.copy(
        resolvePointer(editor.document.value, pointer),
        editor.document.withText(payload.text),
        payload.at,
      );
      return editor.bytes;
    },
  };
}

/** As a number, version 1.10 would be 1.1. */
function spelling(document: Document, path: KeyPath): string | undefined {
  const value = getValue(document.value, path);
  if (typeof value === "number") return document.numberAsWritten(path);
  return value === undefined || typeof value === "string" ? value : JSON.stringify(value);
}
