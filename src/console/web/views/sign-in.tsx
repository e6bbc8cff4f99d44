import { signIn } from '../kit/account.js';
import { Button, Field, useTitle, type Content } from '../kit/index.js';

/** `problem` says why the last attempt failed, or why the last session ended. */
export function SignIn({ problem }: { problem: string | undefined }): Content {
  useTitle('Sign in');
  return (
    <div class="sign-in">
      <form
        class="card padded stack"
        onSubmit={(event) => {
          event.preventDefault();
          void signIn(String(new FormData(event.currentTarget).get('token')).trim());
        }}
      >
        <h1>Sign in</h1>
        {problem && (
          <p class="notice warn" role="alert">
            {problem}
          </p>
        )}
        <Field label="Token">
          {(control) => (
            <input {...control} name="token" type="password" required autocomplete="off" />
          )}
        </Field>
        <Button label="Sign in" primary />
        <p class="small quiet">
          If your CMS has an admin panel, sign in there and reload this page. Otherwise ask whoever
          runs the server for a token, or for a sign-in link from <code>modula console</code>.
        </p>
      </form>
    </div>
  );
}
