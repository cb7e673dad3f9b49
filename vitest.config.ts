import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    // Only `npm run test:browser` needs Chromium.
    include: [mode === "browser" ? "test/browser/*.test.ts" : "test/**/*.test.ts"],
    exclude: mode === "browser" ? [] : ["test/browser/**"],
    globalSetup: ["test/support/build.ts"],
    setupFiles: ["test/support/isolate.ts"],
    // These limits only end a hang; no test judges speed.
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // A test mostly waits for the processes it started, so every core gets a worker.
    maxWorkers: "100%",
  },
}));
