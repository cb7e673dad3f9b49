// To add a forge, write its folder and list it here. The name is its `forge.type` in fleet.yaml.
export { github } from "./github/adapter.ts";
export { gitlab } from "./gitlab/adapter.ts";
