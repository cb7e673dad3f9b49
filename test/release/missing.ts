/** Lists what `expected` holds and `actual` lacks. Further keys and items in `actual` are allowed, in any order. */
export function findMissing(expected, actual, path = ""): string[] {
  if (Array.isArray(expected) && Array.isArray(actual))
    return expected.flatMap((item, index) => {
      if (actual.some((candidate) => findMissing(item, candidate).length === 0)) return [];
      return findMissing(item, isObject(item) ? actual[index] : undefined, `${path}[${index}]`);
    });
  if (isObject(expected) && isObject(actual))
    return Object.entries(expected).flatMap(([key, value]) =>
      findMissing(value, actual[key], `${path}.${key}`),
    );
  if (expected instanceof RegExp ? typeof actual === "string" && expected.test(actual) : expected === actual)
    return [];
  const [was, is] = [expected, actual].map((value) =>
    value instanceof RegExp ? "a string" : JSON.stringify(value),
  );
  return [`${path} was ${was}, and is ${is ?? "missing"}`];
}

function isObject(value: unknown) {
  return value?.constructor === Object;
}
