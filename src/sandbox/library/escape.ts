const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};
const SLICE = 65_536;

/** In slices, since V8 lists every match of a replacement before it builds the result. */
export function escapeHtml(text: string): string {
  let escaped = '';
  for (let at = 0; at < text.length; at += SLICE)
    escaped += text.slice(at, at + SLICE).replace(/[&<>"']/g, (sign) => ENTITIES[sign] ?? sign);
  return escaped;
}
