// Writes settings as TOML, so that what the page clears with is a file that the command accepts too.

const isTable = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const text = (value) => JSON.stringify(value).replaceAll("\x7f", "\\u007f");
const key = (name) => (/^[\w-]+$/.test(name) ? name : text(name));

function inline(value) {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (isTable(value)) return `{ ${Object.entries(value).map(([name, item]) => `${key(name)} = ${inline(item)}`).join(", ")} }`;
  return text(value ?? "");
}

export function toToml(settings, path = []) {
  const entries = Object.entries(settings);
  const plain = entries.filter(([, value]) => !isTable(value)).map(([name, value]) => `${key(name)} = ${inline(value)}\n`);
  const nested = entries.filter(([, value]) => isTable(value)).map(([name, value]) => toToml(value, [...path, name]));
  const heading = path.length && (plain.length || !nested.length) ? `\n[${path.map(key).join(".")}]\n` : "";
  return heading + plain.join("") + nested.join("");
}
