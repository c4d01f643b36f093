// The words that orders.mjs makes its orders of.

const list = (text) => text.trim().split(/\s*[|\n]\s*/);

export const FIRST_NAMES = list(`
  Anna|Ben|Carla|David|Elif|Finn|Greta|Hugo|Ines|Jonas|Katja|Luca|Marta|Noah|Olga|Pavel|Quentin|Rosa|Sven|Tereza
  Umberto|Vera|Wouter|Ximena|Yusuf|Zofia|Amelie|Bruno|Chloe|Diego|Emma|Felix|Giulia|Henrik|Ida|Javier|Karin|Lars
  Maja|Niels|Oskar|Paula|Rafael|Sofia|Tomas|Ulla|Victor|Wanda|Yara|Aylin|Bastien|Celine|Dario|Esther|Farid|Hanna`);

export const LAST_NAMES = list(`
  Schmidt|Novak|Rossi|Dubois|Jansen|Kowalski|Garcia|Lindqvist|Yilmaz|Murphy|Fischer|Bianchi|Moreau|Visser|Nielsen
  Horvat|Fernandez|Weber|Ricci|Lefebvre|Bakker|Wisniewski|Andersson|Costa|Brandt|Keller|Marino|Girard|Smit|Dvorak
  Romero|Berg|Kaya|Walsh|Hoffmann|Conti|Mercier|Mulder|Zielinski|Navarro|Holm|Pereira|Richter|Gallo|Fontaine|Maes
  Svoboda|Ortega|Lund|Demir|Byrne|Neumann|Ferrari|Lambert|Peeters|Mazur|Santos|Virtanen|Gruber|Huber|Nagy|Popescu`);

export const TRADES = list(`
  Events|Bakery|Logistics|Dental|Architects|Motors|Consulting|Fitness|Travel|Interiors|Solar|Catering|Books|Optics
  Roofing|Media|Gardens|Brewing|Legal|Cycles|Hotels|Software|Florists|Estates|Textiles|Marine|Pharmacy|Studios`);

export const STREETS = list(`
  Linden|Station|Mill|Church|Harbour|Garden|Market|Castle|Bridge|School|Forest|Meadow|River|Oak|Birch|Park|Canal
  Foundry|Orchard|Abbey|Tower|Spring|Vineyard|Quarry|Chestnut|Granary|Museum|Airport|Weaver|Fountain|Valley|Beacon`);

/** `postcode` is a pattern, in which # is a digit and @ is a letter. */
export const COUNTRIES = [
  ["DE", "+49", "#####", "EUR", "GmbH", "strasse", "Hamburg|Berlin|München|Köln|Leipzig|Bremen|Dresden|Kassel|Ulm"],
  ["NL", "+31", "#### @@", "EUR", "B.V.", "laan", "Utrecht|Rotterdam|Groningen|Eindhoven|Haarlem|Breda|Zwolle"],
  ["GB", "+44", "@@# #@@", "GBP", "Ltd", " Road", "London|Leeds|Bristol|Glasgow|Cardiff|Norwich|York|Plymouth"],
  ["SE", "+46", "### ##", "SEK", "AB", "gatan", "Stockholm|Göteborg|Malmö|Uppsala|Örebro|Lund|Umeå"],
  ["AT", "+43", "####", "EUR", "KG", "gasse", "Wien|Graz|Linz|Salzburg|Innsbruck|Villach"],
  ["CH", "+41", "####", "CHF", "AG", "weg", "Zürich|Basel|Bern|Luzern|Winterthur|Chur"],
  ["DK", "+45", "####", "DKK", "ApS", "vej", "København|Aarhus|Odense|Aalborg|Esbjerg|Roskilde"],
].map(([code, phone, postcode, currency, company, street, cities]) => {
  return { code, phone, postcode, currency, company, street, cities: list(cities) };
});

export const PRODUCTS = list(`
  Flyer|Business cards|Roll-up banner|Poster|Brochure|Letterhead|Envelopes|Stickers|Postcards|Wall calendar|Notepad
  Menu card|Folder|Booklet|Door hanger|Gift voucher|Labels|Beer mats|Catalogue|Invitation|Bookmark|Table tent|Tickets
  Window film|Paper bag|Wrapping paper|Photo book|Certificate|Desk pad|Hang tags|Yard sign|Canvas print|Lanyards`);

export const FORMATS = list(`
  A3|A4|A5|A6|A7|DL|B1|B2|85 x 55 mm|85 x 200 cm|square|round|50 x 70 cm|120 x 180 cm|105 x 210 mm|landscape|portrait`);

export const MATERIALS = list(`
  90 g offset|115 g gloss|135 g matt|170 g silk|250 g recycled|300 g kraft|350 g matt|400 g linen|clear vinyl
  white PVC|mesh fabric|cotton paper|grass paper|foam board|corrugated card|pearl stock|80 g bond|bamboo fibre`);

export const FINISHES = list(`
  both sides|one side|folded twice|saddle stitched|spot varnish|gold foil|rounded corners|perforated|laminated
  embossed|die cut|soft touch|numbered|wire bound|with eyelets|black only|two spot colours|shrink wrapped`);

/** Each carrier has the pattern of its tracking numbers, which ten more digits complete. */
export const CARRIERS = [
  ["parcel", "0034043416"],
  ["courier", "1Z@@#@##"],
  ["post", "@@#"],
  ["freight", "FR-####-"],
  ["express", "JD01460"],
];

export const SERVICES = list("next-day|standard|economy|before-noon|saturday|same-day|pick-up point|two-day");

/** A sentence of a note takes one phrase from each list of one of these. */
export const SENTENCES = [
  [
    "Deliver to|Leave it at|Please use|Bring the boxes to|Ring at|Unload at|The driver should ask at|Drop off at",
    "the loading dock|reception|the side entrance|the workshop|gate 2|the back office|the shop next door|hall C",
    "before noon.|after 2 pm.|on a weekday.|if nobody answers.|and get a signature.|by Friday.|during opening hours.",
  ],
  [
    "Call ahead,|Send a text first,|Do not come early,|Use a small van,|Bring a trolley,|Allow some extra time,",
    "as the gate is locked|because the road is closed|since the lift is out of order|as we are short of staff",
    "at the weekend.|this week.|until further notice.|over lunch.|in the morning.|during the fair.|on Mondays.",
  ],
  [
    "Match the colours to|Use the same paper as for|Pack it together with|Invoice it separately from|Trim it like",
    "our last order|the approved proof|the spring campaign|the sample we sent|the reprint|the branch's order",
    "if possible.|as agreed by phone.|this time.|again, please.|and confirm by email.|unless it costs more.",
  ],
  [
    "Good luck at|Best wishes for|Many thanks for|Congratulations on|Looking forward to|Just in time for",
    "the opening,|the anniversary,|the trade show,|your new office,|the summer party,|the launch,|the wedding,",
    "from all of us.|from the sales team.|with kind regards.|and see you there.|from head office.|and enjoy it.",
  ],
].map((phrases) => phrases.map(list));
