// Functions that AG Grid's column settings can name.
window.dashAgGridFunctions = {
  // The same as p_value in treeorg_core/wording.py.
  pValue(p) {
    if (p === null || p === undefined) return "–";
    if (p >= 0.001) return p.toPrecision(2);
    if (p < 1e-300) return "< 10⁻³⁰⁰";
    const [digits, exponent] = p.toExponential(1).split("e-");
    return `${digits} × 10⁻${exponent.replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])}`;
  },
};
