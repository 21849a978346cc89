; Routines on single numbers, which compiled diagrams and tabled.ll call.

define internal double @sunblock.entry(ptr %table, i64 %row) alwaysinline {
  %place = getelementptr double, ptr %table, i64 %row
  %entry = load double, ptr %place, !invariant.load !{}
  ret double %entry
}

define internal [8 x double] @sunblock.row(ptr %table, i64 %row) alwaysinline {
  %place = getelementptr [8 x double], ptr %table, i64 %row
  %entries = load [8 x double], ptr %place, !invariant.load !{}
  ret [8 x double] %entries
}

define internal double @sunblock.far_exp(double %x) alwaysinline {
  %y = call double @exp(double %x)
  ret double %y
}

define internal [2 x double] @sunblock.far_sincos(double %x) alwaysinline {
  %sine = call double @sin(double %x)
  %cosine = call double @cos(double %x)
  %half = insertvalue [2 x double] poison, double %sine, 0
  %both = insertvalue [2 x double] %half, double %cosine, 1
  ret [2 x double] %both
}

; Far to the left omega is exp(z). To the right, each round of w = z - ln w gains a factor of 59.
define internal double @sunblock.far_omega(double %z) noinline cold {
entry:
  %is_right = fcmp ogt double %z, 0.0
  br i1 %is_right, label %right, label %left
left:
  %tiny = call double @exp(double %z)
  ret double %tiny
right:
  %w = phi double [%z, %entry], [%better, %right]
  %round = phi i64 [0, %entry], [%next, %right]
  %log = call double @log(double %w)
  %better = fsub double %z, %log
  %next = add i64 %round, 1
  %more = icmp ult i64 %next, 10
  br i1 %more, label %right, label %done
done:
  ret double %better
}

define internal double @sunblock.sign(double %x) alwaysinline {
  %is_positive = fcmp ogt double %x, 0.0
  %is_negative = fcmp olt double %x, 0.0
  %upper = select i1 %is_positive, double 1.0, double %x
  %y = select i1 %is_negative, double -1.0, double %upper
  ret double %y
}

; The last row with table[row] <= x, or 0. Time rarely leaves its row, so that one is tried first.
define internal double @sunblock.search(ptr %table, i64 %rows, ptr %cursor, double %x) alwaysinline {
entry:
  %old = load i64, ptr %cursor
  %after = add i64 %old, 1
  %last = sub i64 %rows, 1
  %beyond = call i64 @llvm.umin.i64(i64 %after, i64 %last)
  %from_entry = getelementptr double, ptr %table, i64 %old
  %to_entry = getelementptr double, ptr %table, i64 %beyond
  %from = load double, ptr %from_entry
  %to = load double, ptr %to_entry
  %above = fcmp ole double %from, %x
  %below = fcmp olt double %x, %to
  %same = and i1 %above, %below
  br i1 %same, label %found, label %bisect
bisect:
  %low = phi i64 [0, %entry], [%new_low, %bisect]
  %span = phi i64 [%rows, %entry], [%new_span, %bisect]
  %half = lshr i64 %span, 1
  %middle = add i64 %low, %half
  %middle_entry = getelementptr double, ptr %table, i64 %middle
  %value = load double, ptr %middle_entry
  %passed = fcmp ole double %value, %x
  %new_low = select i1 %passed, i64 %middle, i64 %low
  %new_span = sub i64 %span, %half
  %more = icmp ugt i64 %new_span, 1
  br i1 %more, label %bisect, label %found
found:
  %row = phi i64 [%old, %entry], [%new_low, %bisect]
  store i64 %row, ptr %cursor
  %y = sitofp i64 %row to double
  ret double %y
}

; SplitMix64, entered at a counter. The result lies strictly in (0, 1).
define internal double @sunblock.random(double %seed, double %counter) alwaysinline {
  %key = bitcast double %seed to i64
  %stream = call i64 @sunblock.mix(i64 %key)
  %whole = fptosi double %counter to i64
  %count = add i64 %whole, 1
  %offset = mul i64 %count, u0x9E3779B97F4A7C15
  %state = add i64 %stream, %offset
  %bits = call i64 @sunblock.mix(i64 %state)
  %top = lshr i64 %bits, 11
  %odd = or i64 %top, 1
  %large = sitofp i64 %odd to double
  %y = fdiv double %large, 9007199254740992.0
  ret double %y
}

define internal i64 @sunblock.mix(i64 %a) alwaysinline {
  %a30 = lshr i64 %a, 30
  %b = xor i64 %a, %a30
  %c = mul i64 %b, u0xBF58476D1CE4E5B9
  %c27 = lshr i64 %c, 27
  %d = xor i64 %c, %c27
  %e = mul i64 %d, u0x94D049BB133111EB
  %e31 = lshr i64 %e, 31
  %f = xor i64 %e, %e31
  ret i64 %f
}

!0 = !{!"branch_weights", i32 100000, i32 1}
