#pragma once

namespace ador {

/// What lies beyond one end of an axis. The sketches show the left end of `a b c ...`.
struct Border {
  enum class Kind {
    NoFlux,     ///< `b a | a b c`, and nothing crosses diagonally
    Periodic,   ///< `y z | a b c`; the other end must be periodic too
    Even,       ///< `c b | a b c`: a mirror on the end sample
    Odd,        ///< `-c -b | a b c`: a mirror on the end sample, antisymmetric about `value`
    OddAtFace,  ///< `-b -a | a b c`: the same, half a cell further out
    Given,      ///< `value` everywhere
    Nearest,    ///< `a a | a b c`
  };
  Kind kind = Kind::NoFlux;
  double value = 0;
};

/// The four ends of a field. `first_row` lies before row 0, whichever way up that is drawn.
/// An axis one sample long has no borders: nothing varies or flows along it.
struct Borders {
  Border left;
  Border right;
  Border first_row;
  Border last_row;

  static Borders all(Border::Kind kind, double value = 0) {
    const Border border{kind, value};
    return {border, border, border, border};
  }
};

}  // namespace ador
