import { readFileSync } from "node:fs";
import { transform } from "esbuild";

const source = readFileSync(new URL("browser/script.ts", import.meta.url), "utf8");

/** The build replaces a `*.embedded.ts` module with its values, so the installed command needs no esbuild. */
export const SCRIPT: string = (await transform(source, { loader: "ts", target: "es2022" })).code;
