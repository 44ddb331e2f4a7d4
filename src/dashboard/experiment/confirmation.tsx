import type { ComponentChildren as Child } from 'preact';
import { Heading } from '../components.tsx';
import { PostButton } from '../controls.tsx';
import type { Element } from '../layout.tsx';

interface Props {
  title: string;
  /** Where to post. */
  action: string;
  label: string;
  back: string;
  children: Child;
}

/** Asks before something that cannot be undone. */
export function Confirmation({ title, action, label, back, children }: Props): Element {
  return (
    <div class="narrow">
      <Heading title={title} />
      <div class="card">
        <p>{children}</p>
        <p>
          <strong>This cannot be undone.</strong>
        </p>
        <div class="actions">
          <PostButton action={action} class="danger solid">
            {label}
          </PostButton>
          <a class="button" href={back}>
            Cancel
          </a>
        </div>
      </div>
    </div>
  );
}
