// A search box that counts its matches and steps through them.

import { element, showNumber } from "./basics.js";

/** @template Match */
export class Finder {
  /** @type {Match[]} */
  matches = [];
  at = 0;

  /**
   * @param {string} label
   * @param {(text: string) => Match[]} find is given the text in lower case
   * @param {(match: Match | undefined) => void} reveal
   */
  constructor(label, find, reveal) {
    this.find = find;
    this.reveal = reveal;
    this.input = element("input", { type: "search", placeholder: label, ariaLabel: label });
    this.count = element("output");
    const before = element("button", { type: "button", ariaLabel: "Previous match", onclick: () => this.go(-1) }, "‹");
    const next = element("button", { type: "button", ariaLabel: "Next match", onclick: () => this.go(1) }, "›");
    this.result = element("span", { hidden: true }, before, next, this.count);
    this.node = element("span", { className: "finder" }, this.input, this.result);
    this.input.oninput = () => {
      this.at = 0;
      this.refresh();
      this.go(0);
    };
    this.input.onkeydown = (event) => {
      if (event.key === "Enter") this.go(event.shiftKey ? -1 : 1);
    };
  }

  get text() {
    return this.input.value.trim().toLowerCase();
  }

  /** For when what is searched has changed. */
  refresh() {
    this.matches = this.text ? this.find(this.text) : [];
    this.at = Math.max(0, Math.min(this.at, this.matches.length - 1));
    this.#showCount();
  }

  /** @param {number} by */
  go(by) {
    this.at = (this.at + by + this.matches.length) % (this.matches.length || 1);
    this.#showCount();
    this.reveal(this.matches[this.at]);
  }

  #showCount() {
    const total = this.matches.length;
    this.result.hidden = !this.text;
    this.count.textContent = total ? `${showNumber(this.at + 1)} of ${showNumber(total)}` : "No match";
  }
}
