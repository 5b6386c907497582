//go:build !purego

#include "textflag.h"
#include "marks_amd64.h"

// Takes the lowest of the marks in BX, as an offset in the text.
#define NEXT(to) \
	TZCNTQ BX, to; \
	JC     done;   \
	BLSRQ  BX, BX; \
	ADDQ   AX, to

// func shortLinesAVX2(data []byte, at, limit int, marked, delimiter byte, unit int64, spans []tree.Span, weights []int64) (next, count int)
//
// SI text, AX the line's start, R8 delimiter, DI spans, R9 weights, R10 count, R13 the signed unit.
TEXT ·shortLinesAVX2(SB), NOSPLIT, $0-120
	MOVBLZX marked+40(FP), BX
	START_MARKS(BX)
	MOVQ    data_base+0(FP), SI
	MOVQ    at+24(FP), AX
	MOVBLZX delimiter+41(FP), R8
	MOVQ    spans_base+56(FP), DI
	MOVQ    weights_base+80(FP), R9
	LEAQ    ·lineStart(SB), R14
	XORL    R10, R10

line:
	CMPQ R10, weights_len+88(FP)
	JGE  done
	CMPQ AX, limit+32(FP)
	JGE  done
	MARKS(0(SI)(AX*1), BX)
	MARKS(32(SI)(AX*1), CX)
	SHLQ $32, CX
	ORQ  CX, BX

	// An operation is a + or a - before a delimiter. CX becomes 1 if there is one.
	MOVBLZX (SI)(AX*1), DX
	MOVBLZX (R14)(DX*1), DX
	CMPL    DX, $4
	JEQ     done
	XORL    CX, CX
	CMPB    1(SI)(AX*1), R8
	SETEQ   CX
	ANDL    DX, CX
	SHRL    $1, DX
	ANDL    CX, DX
	NEGQ    DX
	MOVQ    unit+48(FP), R13
	XORQ    DX, R13
	SUBQ    DX, R13
	ADDL    CX, CX
	XORQ    CX, BX
	ADDQ    AX, CX

	// u runs from CX to R11, and v from there to R12. Neither may be empty.
	NEXT(R11)
	CMPQ R11, CX
	JEQ  done
	CMPB (SI)(R11*1), R8
	JNE  done
	MOVL CX, 0(DI)
	MOVL R11, 4(DI)
	INCQ R11
	NEXT(R12)
	CMPQ R12, R11
	JEQ  done
	MOVL R11, 8(DI)
	MOVL R12, 12(DI)
	CMPB (SI)(R12*1), R8
	JNE  end

	// The weight is one to eight digits, read as num.Digits does.
	LEAQ  1(R12), R11
	NEXT(R12)
	MOVQ  R11, CX
	SUBQ  R12, CX
	LEAQ  8(CX), DX
	CMPQ  DX, $7
	JHI   done
	SHLL  $3, CX
	MOVQ  (SI)(R11*1), DX
	XORQ  digits<>+0(SB), DX
	SHLXQ CX, DX, DX
	MOVQ  digits<>+8(SB), CX
	ADDQ  DX, CX
	ORQ   DX, CX
	ANDQ  digits<>+16(SB), CX
	JNZ   done
	IMULQ $2561, DX
	SHRQ  $8, DX
	ANDQ  digits<>+24(SB), DX
	IMULQ $6553601, DX
	SHRQ  $16, DX
	ANDQ  digits<>+32(SB), DX
	IMULQ digits<>+40(SB), DX
	SHRQ  $32, DX
	IMULQ DX, R13

end:
	CMPB (SI)(R12*1), $0x0a
	JEQ  accept
	CMPW (SI)(R12*1), $0x0a0d
	JNE  done
	INCQ R12

accept:
	CMPQ R12, limit+32(FP)
	JGE  done
	MOVQ R13, (R9)(R10*8)
	INCQ R10
	ADDQ $16, DI
	LEAQ 1(R12), AX
	JMP  line

done:
	MOVQ AX, next+104(FP)
	MOVQ R10, count+112(FP)
	VZEROUPPER
	RET

DATA  digits<>+0(SB)/8, $0x3030303030303030
DATA  digits<>+8(SB)/8, $0x7676767676767676
DATA  digits<>+16(SB)/8, $0x8080808080808080
DATA  digits<>+24(SB)/8, $0x00ff00ff00ff00ff
DATA  digits<>+32(SB)/8, $0x0000ffff0000ffff
DATA  digits<>+40(SB)/8, $42949672960001
GLOBL digits<>(SB), RODATA|NOPTR, $48
