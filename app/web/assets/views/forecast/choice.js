// Which forecast to show. The choice lives in the address, so that it can be bookmarked and passed on.

import { addDays } from "../../lib/clock.js";
import { fill, h } from "../../lib/dom.js";
import { FROM_LAST_READING, PRODUCTS } from "../../lib/format.js";
import { segments, select } from "../../parts/forms.js";

const DAYS = { unit: "days", lengths: [7, 14, 31], usual: 7 };
const LENGTHS = {
  intraday: { unit: "hours", lengths: [3, 6, 12, 24], usual: 6 },
  outlook: { unit: "days", lengths: [1, 7, 14, 35], usual: 1 },
  "am-pm": DAYS,
  "daily-peak": DAYS,
  annual: { unit: "years", lengths: [1, 3, 5, 10], usual: 5 },
};
const EARLIEST = "1900-01-01";
const LATEST = "2199-12-31";
const TYPING_MILLISECONDS = 250;

export class Choice {
  #series;
  #query;
  #products;
  #changed;
  #details = h("div", { class: "actions" });

  constructor(series, served, query, changed) {
    [this.#series, this.#query, this.#changed] = [series, query, changed];
    this.#products = Object.keys(PRODUCTS).filter((product) => served.includes(product));
    const products = this.#products.map((product) => [product, PRODUCTS[product]]);
    const choose = (product) => {
      query.delete("length");
      query.delete("similar");
      this.set("product", product);
      this.#showDetails();
    };
    const switcher = products.length > 1 && segments("Forecast", products, this.product, choose);
    this.element = h("div", { class: "actions" }, switcher, this.#details);
    this.#showDetails();
  }

  get product() {
    return this.#products.find((product) => product === this.#query.get("product")) ?? this.#products[0];
  }

  /** The body of the request. */
  get options() {
    const options = {};
    if (!FROM_LAST_READING.includes(this.product)) options.date = this.#query.get("date") ?? this.#series.nextDay;
    if (this.product in LENGTHS) options[LENGTHS[this.product].unit] = this.#length;
    if (this.#query.has("similar")) options.similar_days = this.#query.get("similar") === "true";
    return options;
  }

  set(name, value) {
    this.#query.set(name, value);
    history.replaceState(null, "", this.#series.link("forecast", this.#query));
    this.#changed();
  }

  get #length() {
    const { lengths, usual } = LENGTHS[this.product];
    return lengths.find((length) => length === Number(this.#query.get("length"))) ?? usual;
  }

  #showDetails() {
    const { unit, lengths } = LENGTHS[this.product] ?? {};
    const choices = lengths?.map((each) => [each, `${each} ${each === 1 ? unit.slice(0, -1) : unit}`]);
    const onchange = ({ target }) => this.set("length", target.value);
    const length = choices && select(choices, this.#length, { "aria-label": "Length", onchange });
    fill(this.#details, !FROM_LAST_READING.includes(this.product) && this.#datePicker(), length);
  }

  #datePicker() {
    let timer;
    const value = this.options.date;
    const input = h("input", {
      type: "date",
      "aria-label": "First day",
      value,
      min: EARLIEST,
      max: LATEST,
      required: true,
    });
    const apply = () => input.isConnected && input.validity.valid && this.set("date", input.value);
    input.addEventListener("change", () => {
      clearTimeout(timer);
      timer = setTimeout(apply, TYPING_MILLISECONDS);
    });
    const stepper = (text, label, days) => {
      const onclick = () => {
        input.value = addDays(input.value || this.#series.nextDay, days);
        apply();
      };
      return !this.#series.isAnnual && h("button", { type: "button", "aria-label": label, onclick }, text);
    };
    return h("div", { class: "joined" }, stepper("‹", "The day before", -1), input, stepper("›", "The day after", 1));
  }
}
