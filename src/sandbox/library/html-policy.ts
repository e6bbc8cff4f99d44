// What `html.sanitize` keeps. The reference lists it from here.

export const SAFE_TAGS =
  'a abbr b bdi bdo blockquote br caption cite code col colgroup dd del details dfn div dl dt em figcaption figure h1 h2 h3 h4 h5 h6 hr i img ins kbd li mark ol p pre q rp rt ruby s samp small span strong sub summary sup table tbody td tfoot th thead time tr u ul var wbr';

export const SAFE_SCHEMES = 'http https mailto tel';
