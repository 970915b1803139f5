// Saving CSV files.

/** An apostrophe keeps a spreadsheet from taking the text for a formula. @param {string} text */
export const csvText = (text) => `"${/^\s*[=+\-@]/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;

/** @param {string} name @param {string[]} pages each begins with the same line of headings */
export function saveCsv(name, pages) {
  const parts = pages.map((page, index) => (index ? page.slice(page.indexOf("\n") + 1) : page));
  const href = URL.createObjectURL(new Blob(["\uFEFF", ...parts], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
