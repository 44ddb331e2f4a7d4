/** What programs print where an id is missing. */
const WORDS =
  'undefined|null|nil|none|nan|true|false|anonymous|anonymoususer|guest|not set|no value|object object|0{8}(-?0{4}){3}-?0{12}';
/** A template that nothing has filled in, such as `{{user.id}}`. */
const TEMPLATES = String.raw`\{\{.*\}\}|[$#%]\{.*\}|<%.*%>`;
const PLACEHOLDER = new RegExp(String.raw`^\s*(?:(?:["'(<[]?(?:${WORDS})["')>\]]?|""|''|${TEMPLATES})\s*)?$`, 'i');

/** Whether this id stands for everybody who has none, and so for no one client. */
export function isPlaceholder(id: string): boolean {
  return PLACEHOLDER.test(id);
}
