import { h, type Content } from '../dom.js';

/** `problem` says why the last attempt failed, or why the last session ended. */
export function signInForm(problem: string, submit: (token: string) => void): Content {
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    submit(String(new FormData(event.target as HTMLFormElement).get('token')).trim());
  };
  return h(
    'div.sign-in',
    {},
    h(
      'form.card.padded.stack',
      { onsubmit },
      h('h1', {}, 'Sign in'),
      problem && h('p.notice.warn', { role: 'alert' }, problem),
      h(
        'label.stack.tight',
        {},
        'Token',
        h('input', { name: 'token', type: 'password', required: true, autocomplete: 'off' }),
      ),
      h('button.primary', {}, 'Sign in'),
      h(
        'p.small.quiet',
        {},
        'If your CMS has an admin panel, sign in there and reload this page. Or run ',
        h('code', {}, 'modula console'),
        ' and open the link that it prints.',
      ),
    ),
  );
}
