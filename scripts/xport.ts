#!/usr/bin/env node
// Node 22.8 and later can cache compiled code, but only for files that are loaded after this call.
require("node:module").enableCompileCache?.();

const { main, reportCrash }: typeof import("./cli/main.ts") = require("./command/main.js");
process.on("uncaughtException", reportCrash);
void main(process.argv.slice(2));
