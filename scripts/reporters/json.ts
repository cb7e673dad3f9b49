/** Besides what JSON escapes, also what a terminal or a CI runner would obey. It parses to the same value. */
export function formatJson(result: object): string {
  const text = JSON.stringify(result, null, 2);
  return `${text.replaceAll(/[\u007F-\u009F\u2028-\u202E\u2066-\u2069]|(?<=##(?:vso)?)\[/g, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`)}\n`;
}
