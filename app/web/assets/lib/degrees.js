// The unit in which temperatures are shown. The service always speaks °C.

const STORED = "daycurve-fahrenheit";
const inFahrenheit = () => localStorage.getItem(STORED) === "true";

export const degreesUnit = () => (inFahrenheit() ? "°F" : "°C");
export const degreesPerCelsius = () => (inFahrenheit() ? 1.8 : 1);
export const degrees = (celsius) => (inFahrenheit() ? 1.8 * celsius + 32 : celsius);

export function bindDegreesButton(button, changed) {
  function label() {
    button.textContent = degreesUnit();
    button.title = button.ariaLabel = `Show temperatures in ${inFahrenheit() ? "°C" : "°F"}`;
  }
  button.addEventListener("click", () => {
    localStorage.setItem(STORED, !inFahrenheit());
    label();
    changed();
  });
  label();
}
