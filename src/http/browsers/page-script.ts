// How a plugin's own page comes to send its pass, with no change to the plugin.
import { headerValue, withoutHeaders } from '../headers.js';
import type { Reply } from '../reply.js';

export const PASS_HEADER = 'x-modula-page';

/** Browsers look this far for a page's charset, which must therefore stay ahead of the script. */
const PRESCAN_BYTES = 1024;
const CHARSET = /<meta\s[^>]*charset[^>]*>/i;
const DOCTYPE = /<!doctype[^>]*>|^\xef\xbb\xbf(?![^]*<!doctype)/i;

/** Whether it is a page that could make a request of its own. */
export function hasScripts({ headers, body }: Reply): boolean {
  return (
    /^\s*text\/html\b/i.test(headerValue(headers, 'content-type') ?? '') &&
    headerValue(headers, 'content-encoding') === undefined &&
    /<script|fetch\(|XMLHttpRequest/i.test(body)
  );
}

/** The page, with a script ahead of its own that adds `pass` to requests whose path holds one of `paths`. */
export function withPass(page: Reply, pass: string, paths: readonly string[]): Reply {
  const start = page.body.slice(0, PRESCAN_BYTES);
  const after = CHARSET.exec(start.split(/<script|<!--/i, 1)[0] ?? '') ?? DOCTYPE.exec(start);
  const at = after ? after.index + after[0].length : 0;
  const body = page.body.slice(0, at) + script(pass, paths) + page.body.slice(at);
  const headers = withoutHeaders(page.headers, ['content-length', 'cache-control', 'etag', 'age']);
  headers.push('Cache-Control', 'no-store', 'Content-Length', String(body.length));
  return { ...page, headers, body };
}

function script(pass: string, paths: readonly string[]): string {
  return `<script>(() => {
    const header = ${JSON.stringify([PASS_HEADER, pass])};
    const isOwn = (address) => {
      const url = new URL(address, document.baseURI);
      return url.origin === location.origin &&
        ${JSON.stringify(paths.map(encodeURI))}.some((path) => url.pathname.includes(path));
    };
    const send = fetch;
    window.fetch = async (...given) => {
      const request = new Request(...given);
      if (isOwn(request.url)) request.headers.set(...header);
      return send(request);
    };
    const { open } = XMLHttpRequest.prototype;
    XMLHttpRequest.prototype.open = function (...given) {
      open.apply(this, given);
      if (isOwn(given[1])) this.setRequestHeader(...header);
    };
    document.currentScript.remove();
  })()</script>`.replace(/\n\s*/g, '');
}
