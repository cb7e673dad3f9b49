/** A terminal or a CI runner would act on these characters, and `JSON.stringify` does not escape them. */
const UNSAFE = /[\u007F-\u009F\u2028-\u202E\u2066-\u2069]|(?<=##(?:vso)?)\[/g;

export function formatJson(result: object): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(result, null, 2).replaceAll(UNSAFE, escape)}\n`;
}
