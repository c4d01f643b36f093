// What a person does in the console. A `scope` is a page, a frame or a part of one.

export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
export const follow = (scope, name) => scope.getByRole("link", { name, exact: true }).first().click();
export const heading = (scope, name) => scope.getByRole("heading", { name, exact: true }).waitFor();
export const shown = (scope, text) => scope.getByText(text).first().waitFor();

/** Goes to a page of the console, and waits until it has replaced the one before. */
export async function visit(page, route) {
  await page.evaluate((hash) => {
    const { document, location, HashChangeEvent } = globalThis;
    document.querySelector("main").replaceChildren();
    if (location.hash === hash) globalThis.dispatchEvent(new HashChangeEvent("hashchange"));
    else location.hash = hash;
  }, `#/${route}`);
  await page.locator("main:not([aria-busy]) h1").waitFor();
}
