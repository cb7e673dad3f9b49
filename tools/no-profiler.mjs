// This replaces secretlint's profiler, which keeps every mark and searches them all at each new one.
// With the real one, the `guard` benchmark takes quadratic time.
export const secretLintProfiler = { mark() {} };
