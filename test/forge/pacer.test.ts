import { expect, onTestFinished, test, vi } from "vitest";
import { Pacer } from "../../scripts/forge/pacer.ts";

test("a write starts a second after the last one ended, failed or not, and reads do not queue", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const pacer = new Pacer();
  const zero = Date.now();
  const starts: Record<string, number> = {};
  const call = (name: string) => async () => {
    starts[name] = Date.now() - zero;
    await new Promise((resolve) => setTimeout(resolve, 300));
    if (name === "refused") throw new Error(name);
  };
  const writes = ["first", "refused", "last"].map((name) => pacer.write(call(name)));
  await Promise.allSettled([...writes, pacer.read(call("read")), vi.runAllTimersAsync()]);
  expect(starts).toEqual({ first: 0, read: 0, refused: 1300, last: 2600 });
});
