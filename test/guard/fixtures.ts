import { createHash, generateKeyPairSync } from "node:crypto";

export const FORMATS = ["human", "json", "markdown", "github", "sarif", "junit", "html"];
export const WORKFLOW = ".github/workflows/ci.yml";
/** Its one finding is a warning, on line 7. */
export const UNPINNED =
  "on: pull_request\npermissions: {}\njobs:\n  a:\n    runs-on: x\n    steps:\n      - uses: acme/act@v1\n";

/** Tokens are built at run time, so that the repository contains none. */
export function makeToken(seed = "") {
  return ["ghp", createHash("sha256").update(seed).digest("hex").slice(0, 36)].join("_");
}

export function makePrivateKey() {
  const { privateKey: key } = generateKeyPairSync("rsa", { modulusLength: 1024 });
  return key.export({ type: "pkcs1", format: "pem" }).toString();
}

export function formatFindings({ findings = [] }) {
  return findings.map(({ file, line, rule }) => `${file}:${line} ${rule}`);
}
