export type Env = Record<string, string | undefined>;

let saved: Env | undefined;

/** The test's own variables, even while a command runs in this process with others. */
export function getTestEnv(): Env {
  return saved ?? process.env;
}

/** Returns a function that restores the test's variables. */
export function replaceEnv(env: Env) {
  const before = (saved = { ...process.env });
  setEnv(env);
  return () => {
    setEnv(before);
    saved = undefined;
  };
}

/** Assigning an object to `process.env` would not reach `os.tmpdir()` and `os.homedir()`. */
function setEnv(env: Env) {
  for (const name of Object.keys(process.env)) if (env[name] === undefined) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value;
}
