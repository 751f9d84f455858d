// The types are those of the package in package.json, of which lit-html.js is a copy.
export * from "lit-html";
