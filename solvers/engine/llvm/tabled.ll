; exp, sincos and omega, for one number or a vector. runtime.py fills in types, tables and constants.
; Each is a table and a short polynomial: inline, they spill no registers as a call to the C library
; does. Arguments outside the table take the slow way.

; exp(x) = 2^(n / 128) exp(r), with |r| <= ln 2 / 256.
define internal $real @sunblock.exp$lanes($real %x) alwaysinline {
  %size = call $real @llvm.fabs.$f64($real %x)
  %within = fcmp olt $real %size, splat (double 700.0)
  %flags = bitcast $flag %within to i$width
  %ordinary = icmp eq i$width %flags, -1
  br i1 %ordinary, label %fast, label %slow, !prof !0
fast:
  %shifted = call $real @llvm.fmuladd.$f64($real %x, $real splat (double $exp_rows_per_unit), $real splat (double $rounder))
  %n = fsub $real %shifted, splat (double $rounder)
  %bits = bitcast $real %shifted to $whole
  %rough = call $real @llvm.fmuladd.$f64($real %n, $real splat (double $exp_row_high), $real %x)
  %r = call $real @llvm.fmuladd.$f64($real %n, $real splat (double $exp_row_low), $real %rough)
  %row = and $whole %bits, splat (i64 127)
  %entry = call $real @sunblock.entry$lanes(ptr $exp_table, $whole %row)
  %mantissa = bitcast $real %entry to $whole
  %whole = lshr $whole %bits, splat (i64 7)
  %exponent = shl $whole %whole, splat (i64 52)
  %power_bits = add $whole %mantissa, %exponent
  %power = bitcast $whole %power_bits to $real
  %r2 = fmul $real %r, %r
  %p23 = call $real @llvm.fmuladd.$f64($real %r, $real splat (double $over_3_factorial), $real splat (double 0.5))
  %p45 = call $real @llvm.fmuladd.$f64($real %r, $real splat (double $over_5_factorial), $real splat (double $over_4_factorial))
  %p25 = call $real @llvm.fmuladd.$f64($real %r2, $real %p45, $real %p23)
  %expm1 = call $real @llvm.fmuladd.$f64($real %r2, $real %p25, $real %r)
  %y = call $real @llvm.fmuladd.$f64($real %power, $real %expm1, $real %power)
  ret $real %y
slow:
  %far = call $real @sunblock.far_exp$lanes($real %x)
  ret $real %far
}

; The angle is n / 512 of a turn plus r; the two are joined by the addition theorems.
define internal [2 x $real] @sunblock.sincos$lanes($real %x) alwaysinline {
  %size = call $real @llvm.fabs.$f64($real %x)
  %within = fcmp olt $real %size, splat (double 10000.0)
  %flags = bitcast $flag %within to i$width
  %ordinary = icmp eq i$width %flags, -1
  br i1 %ordinary, label %fast, label %slow, !prof !0
fast:
  %shifted = call $real @llvm.fmuladd.$f64($real %x, $real splat (double $sine_rows_per_unit), $real splat (double $rounder))
  %n = fsub $real %shifted, splat (double $rounder)
  %bits = bitcast $real %shifted to $whole
  %rough = call $real @llvm.fmuladd.$f64($real %n, $real splat (double $sine_row_high), $real %x)
  %r = call $real @llvm.fmuladd.$f64($real %n, $real splat (double $sine_row_low), $real %rough)
  %row = and $whole %bits, splat (i64 511)
  %s = call $real @sunblock.entry$lanes(ptr $sine_table, $whole %row)
  %cosines = getelementptr double, ptr $sine_table, i64 128
  %c = call $real @sunblock.entry$lanes(ptr %cosines, $whole %row)
  %r2 = fmul $real %r, %r
  %r3 = fmul $real %r2, %r
  %odd = call $real @llvm.fmuladd.$f64($real %r2, $real splat (double $over_5_factorial), $real splat (double $minus_over_3_factorial))
  %sin_r = call $real @llvm.fmuladd.$f64($real %r3, $real %odd, $real %r)
  %even46 = call $real @llvm.fmuladd.$f64($real %r2, $real splat (double $minus_over_6_factorial), $real splat (double $over_4_factorial))
  %even = call $real @llvm.fmuladd.$f64($real %r2, $real %even46, $real splat (double -0.5))
  %cosm1_r = fmul $real %r2, %even
  %minus_s = fneg $real %s
  %c_sin_r = fmul $real %c, %sin_r
  %minus_s_sin_r = fmul $real %minus_s, %sin_r
  %sine_change = call $real @llvm.fmuladd.$f64($real %s, $real %cosm1_r, $real %c_sin_r)
  %cosine_change = call $real @llvm.fmuladd.$f64($real %c, $real %cosm1_r, $real %minus_s_sin_r)
  %near_sine = fadd $real %s, %sine_change
  %near_cosine = fadd $real %c, %cosine_change
  br label %pair
slow:
  %far = call [2 x $real] @sunblock.far_sincos$lanes($real %x)
  %far_sine = extractvalue [2 x $real] %far, 0
  %far_cosine = extractvalue [2 x $real] %far, 1
  br label %pair
pair:
  %sine = phi $real [%near_sine, %fast], [%far_sine, %slow]
  %cosine = phi $real [%near_cosine, %fast], [%far_cosine, %slow]
  %half = insertvalue [2 x $real] poison, $real %sine, 0
  %both = insertvalue [2 x $real] %half, $real %cosine, 1
  ret [2 x $real] %both
}

; Wright's omega from eight Taylor coefficients at every sixteenth between -64 and 64.
define internal $real @sunblock.omega$lanes($real %z) alwaysinline {
  %size = call $real @llvm.fabs.$f64($real %z)
  %within = fcmp olt $real %size, splat (double 64.0)
  %flags = bitcast $flag %within to i$width
  %ordinary = icmp eq i$width %flags, -1
  br i1 %ordinary, label %fast, label %slow, !prof !0
fast:
  %shifted = fadd $real %z, splat (double $omega_rounder)
  %centre = fsub $real %shifted, splat (double $omega_rounder)
  %d = fsub $real %z, %centre
  %bits = bitcast $real %shifted to $whole
  %row = and $whole %bits, splat (i64 4095)
  %c = call [8 x $real] @sunblock.row$lanes(ptr $omega_table, $whole %row)
  %c0 = extractvalue [8 x $real] %c, 0
  %c1 = extractvalue [8 x $real] %c, 1
  %c2 = extractvalue [8 x $real] %c, 2
  %c3 = extractvalue [8 x $real] %c, 3
  %c4 = extractvalue [8 x $real] %c, 4
  %c5 = extractvalue [8 x $real] %c, 5
  %c6 = extractvalue [8 x $real] %c, 6
  %c7 = extractvalue [8 x $real] %c, 7
  %d2 = fmul $real %d, %d
  %d4 = fmul $real %d2, %d2
  %p01 = call $real @llvm.fmuladd.$f64($real %d, $real %c1, $real %c0)
  %p23 = call $real @llvm.fmuladd.$f64($real %d, $real %c3, $real %c2)
  %p45 = call $real @llvm.fmuladd.$f64($real %d, $real %c5, $real %c4)
  %p67 = call $real @llvm.fmuladd.$f64($real %d, $real %c7, $real %c6)
  %p03 = call $real @llvm.fmuladd.$f64($real %d2, $real %p23, $real %p01)
  %p47 = call $real @llvm.fmuladd.$f64($real %d2, $real %p67, $real %p45)
  %w = call $real @llvm.fmuladd.$f64($real %d4, $real %p47, $real %p03)
  ret $real %w
slow:
  %far = call $real @sunblock.far_omega$lanes($real %z)
  ret $real %far
}
