// The page's own words. What a decision calls its inputs and lines comes with the decision.

import { state } from "./store.js";

const SLOVAK = {
  // The frame
  "Bill": "Vyúčtovanie",
  "Write": "Úpravy",
  "Compare": "Porovnanie",
  "A file cannot be used: {}": "Súbor nemožno použiť: {}",
  "My draft of {}": "Môj koncept k {}",
  "The bundled decisions are model-written and not endorsed by the regulator.":
    "Priložené rozhodnutia prepísal jazykový model a regulačný úrad ich neschválil.",
  "The service does not answer. Check that `sadzba serve` is running.":
    "Služba neodpovedá. Overte, či beží `sadzba serve`.",
  "the file cannot be read": "súbor sa nedá prečítať",
  "the file is larger than the limit of {} kB": "súbor je väčší ako povolených {} kB",

  // The form
  "Decision": "Rozhodnutie",
  "Valid {}": "Platnosť {}",
  "Tariff": "Sadzba",
  "More inputs": "Ďalšie údaje",
  "Readings of unclear clauses": "Výklady nejasných ustanovení",
  "Examples from the file": "Príklady zo súboru",
  "yyyy-mm-dd": "d. m. rrrr",
  "yes": "áno",
  "no": "nie",
  "Or drop a meter file here": "Alebo sem pretiahnite súbor z elektromera",
  "Choose": "Vybrať",
  "Remove": "Odstrániť",
  "How to read the file": "Ako čítať súbor",
  "Unit of the values": "Jednotka hodnôt",
  "End of the interval that a time marks": "Ktorý okraj intervalu čas označuje",
  "Order in dates": "Poradie v dátumoch",
  "Time zone": "Časové pásmo",
  "Sheet": "Hárok",
  "Count gaps as zero": "Chýbajúce hodnoty ako nula",
  "Title of the column {}": "Názov stĺpca {}",

  // The bill
  "No result yet": "Zatiaľ bez výsledku",
  "Tariff {}": "Sadzba {}",
  "Total": "Spolu",
  "All periods: {}": "Všetky obdobia: {}",
  "Why the other lines come to nothing": "Prečo sú ostatné položky nulové",
  "Open a line to see its derivation. Fingerprint of the rules:":
    "Odvodenie uvidíte po rozbalení položky. Odtlačok pravidiel:",
  "input": "vstup",
  "default": "predvolené",
  "reading": "výklad",
  "table": "tabuľka",
  "exception": "výnimka",
  "does not apply": "neuplatňuje sa",
  "not evaluated": "nevyhodnotené",
  "see above": "pozri vyššie",
  "Load against reserved capacity": "Odber a rezervovaná kapacita",
  "Highest load": "Najvyšší výkon",
  "Readings that move the total": "Výklady, ktoré menia výslednú sumu",
  "Unclear clause": "Nejasné ustanovenie",
  "Reading": "Výklad",
  "Difference": "Rozdiel",
  "refused": "zamietnuté",

  // A change request
  "Change request": "Žiadosť o zmenu",
  "The contract": "Zmluva",
  "A later change": "Neskoršia zmena",
  "The request": "Žiadosť",
  "In force from": "Platí od",
  "Submitted on": "Deň podania",
  "To take effect on": "Deň účinnosti",
  "Add a later change": "Pridať neskoršiu zmenu",
  "Add an input…": "Pridať údaj…",
  "Leave empty what does not change.": "Čo sa nemení, nechajte prázdne.",
  "Allowed": "Zmena je povolená",
  "Not allowed": "Zmena nie je povolená",
  "Change from {}": "Zmena od {}",
  "The same request would pass from {}.": "Rovnakej žiadosti možno vyhovieť od {}.",
  "The same request would pass on no day of the decision's validity.":
    "Rovnakej žiadosti nemožno vyhovieť počas celej platnosti rozhodnutia.",
  "Reasons": "Dôvody",
  "Documents to hand in": "Potrebné doklady",
  "Effects": "Dôsledky",
  "Notes": "Poznámky",

  // Writing
  "Start from": "Východiskové rozhodnutie",
  "Open a file": "Otvoriť súbor",
  "Align": "Zarovnať",
  "Back to the original": "Späť na originál",
  "Download": "Stiahnuť",
  "The original": "Bez úprav",
  "Draft kept in this browser": "Koncept je uložený v tomto prehliadači",
  "This browser cannot keep the draft. Download it before you leave.":
    "Tento prehliadač nedokáže koncept uložiť. Pred odchodom si ho stiahnite.",
  "Replace your draft of {}?": "Nahradiť váš koncept k {}?",
  "Draft": "Koncept",
  "Original": "Originál",
  "Mistakes: {}": "Chyby: {}",
  "No mistakes in the rules": "Pravidlá sú bez chýb",
  "Examples that fail: {}": "Príklady, ktoré nesedia: {}",
  "Line {}": "Riadok {}",
  "Effect on the bill": "Vplyv na vyúčtovanie",
  "Changes against the original": "Zmeny oproti originálu",
  "Examples": "Príklady",
  "The file has no examples.": "Súbor nemá žiadne príklady.",
  "passes": "sedí",
  "fails": "nesedí",

  // Comparing
  "Old version": "Stará verzia",
  "New version": "Nová verzia",
  "Swap": "Vymeniť",
  "What changed": "Čo sa zmenilo",
  "The two files": "Oba súbory",
  "Rate": "Tarifa",
  "Rule": "Pravidlo",
  "Validity": "Platnosť",
  "Other rules": "Ostatné pravidlá",
  "stated": "uvedené",
  "not stated": "neuvedené",
  "No change of substance.": "Žiadna vecná zmena.",
  "Only in one of the two: {}": "Len v jednej z verzií: {}",
  "Clauses and wording: {}": "Číslovanie a znenie: {}",
};

const SLOVAK_FOR_CODEMIRROR = {
  "Find": "Hľadať",
  "Replace": "Nahradiť",
  "next": "ďalší",
  "previous": "predošlý",
  "all": "všetky",
  "match case": "rozlišovať veľkosť",
  "by word": "celé slová",
  "replace": "nahradiť",
  "replace all": "nahradiť všetky",
  "close": "zavrieť",
  "Go to line": "Prejsť na riadok",
  "go": "prejsť",
  "$ unchanged lines": "Nezmenené riadky: $",
};

/** The text in the page's language, with `value` in the place of `{}`. */
export const t = (english, value) =>
  ((state.lang === "sk" && SLOVAK[english]) || english).replace("{}", () => value);

export const phrases = () => (state.lang === "sk" ? SLOVAK_FOR_CODEMIRROR : {});
