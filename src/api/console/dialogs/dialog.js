// Modal dialogs and their forms.

import { Problem, messageOf } from "./api.js";
import { fill, h } from "./dom.js";
import { button, sentence } from "./widgets.js";

/** @import { Child } from "./dom.js" */

let serial = 0;

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {Child} [hint]
 */
export function field(label, control, hint) {
  const id = (control.id = `field-${++serial}`);
  if (hint) control.setAttribute("aria-describedby", `${id}-hint`);
  return h("div", "field", h("label", { for: id }, label), control, hint && h("small", { id: `${id}-hint` }, hint));
}

/**
 * @param {string} name
 * @param {Record<string, string>} labels The text to show for each value.
 * @param {string} [chosen]
 */
export function select(name, labels, chosen) {
  const options = Object.entries(labels).map(([value, text]) =>
    h("option", { value, selected: value === chosen }, text),
  );
  return h("select", { name }, options);
}

/**
 * Opens a modal dialog. It is removed from the document when it closes, so that a secret which it showed does not
 * stay in the page.
 * @param {string} title
 * @param {Child[]} content
 */
function open(title, ...content) {
  const dialog = h("dialog", { "aria-label": title }, h("h2", "", title), ...content);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * @param {string} title
 * @param {Child[]} content
 */
export function tell(title, ...content) {
  const done = button("Done", () => dialog.close(), "primary");
  const dialog = open(title, h("div", "stack", ...content, h("div", "dialog-foot", h("footer", "actions", done))));
  done.focus({ preventScroll: true });
  dialog.scrollTop = 0;
}

/**
 * Marks the control that a refusal names, and unfolds the form as far as it takes to see it. A refusal of
 * `request.query.id` marks `request.query`, and one of `tls` marks its first member.
 * @param {HTMLFormElement} form
 * @param {string} name
 */
function markCulprit(form, name) {
  const controls = [...form.querySelectorAll("[name]")];
  /** @param {(own: string) => boolean} fits */
  const having = (fits) => controls.find((control) => fits(control.getAttribute("name") ?? ""));
  const culprit =
    having((own) => own === name) ??
    having((own) => name.startsWith(`${own}.`) || name.startsWith(`${own}[`) || own.startsWith(`${name}.`));
  if (!(culprit instanceof HTMLElement)) return;
  for (const fold of form.querySelectorAll("details")) fold.open ||= fold.contains(culprit);
  culprit.ariaInvalid = "true";
  culprit.focus();
}

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {Child} content
 * @property {string} verb
 * @property {(values: Record<string, string>, closed: AbortSignal) => Promise<unknown>} submit
 *   A refusal is shown in the form, which stays open. It also stays open if `submit` returns `false`.
 * @property {boolean} [dangerous]
 * @property {string} [otherVerb] A second button, which submits with `other` among the values.
 * @property {string} [leaveVerb] In place of "Cancel", for a form that stays open after it has done its work.
 * @property {boolean} [roomy] For a long form.
 */

/**
 * Returns the form.
 * @param {Question} question
 */
export function ask({ title, content, verb, submit, dangerous, otherVerb, leaveVerb = "Cancel", roomy }) {
  const closed = new AbortController();
  const refusal = h("p", { class: "refusal", role: "alert" });
  const cancel = button(leaveVerb, () => dialog.close());
  const other = otherVerb ? h("button", { name: "other", value: "yes" }, otherVerb) : null;
  const confirm = h("button", dangerous ? "danger" : "primary", verb);
  const foot = h("div", "dialog-foot", refusal, h("footer", "actions", cancel, other, confirm));
  const form = h("form", "stack", content, foot);

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    fill(refusal);
    for (const control of form.elements) control.ariaInvalid = null;
    const values = [...new FormData(form, event.submitter)].map(([name, value]) => [name, String(value)]);
    try {
      if ((await submit(Object.fromEntries(values), closed.signal)) !== false) dialog.close();
    } catch (error) {
      // The API shows how to write a missing field in JSON, which is no help in a form.
      fill(refusal, sentence(messageOf(error).replace(/ Add it, as in ".*/, " Fill it in.")));
      if (error instanceof Problem && error.field) markCulprit(form, error.field);
    }
    form.ariaBusy = null;
  });

  const dialog = open(title, form);
  dialog.classList.toggle("roomy", Boolean(roomy));
  dialog.addEventListener("close", () => closed.abort());
  // The form belongs to its page, so the browser's Back closes it.
  const address = location.hash;
  addEventListener("hashchange", () => location.hash !== address && dialog.close(), { signal: closed.signal });
  return form;
}
