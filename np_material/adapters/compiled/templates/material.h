/* The constants of one material, for umat.c. */
#define NAME "{{ name }}"
#define OWN_UMAT umat_{{ name | lower }}_
#define NEEDS_AVX2 {{ (processor == "x86-64-v3") | int }}
#define SCALES_TIME {{ scales_time | int }}

{% for key, value in integers.items() -%}
#define {{ key | upper }} {{ value }}
{% endfor %}
{% for key, value in reals.items() -%}
#define {{ key | upper }} {{ value }}
{% endfor %}
{% for key, routine in routines.items() -%}
__attribute__((visibility("hidden"))) int64_t {{ routine.symbol }}(const void *words);
#define {{ key | upper }}(w) {{ routine.symbol }}((w) + AT_{{ key | upper }})
{% endfor %}
/* Each table is a file of raw numbers, which a compiler reads faster than their digits. */
{% for key, (kind, size) in tables.items() -%}
__asm__(".pushsection .rodata\n.balign 64\n{{ key }}: .incbin \"{{ key }}\"\n.quad 0\n.popsection");
__attribute__((visibility("hidden"))) extern const {{ kind }} {{ key }}[];
#define {{ key | upper }}_SIZE {{ size }}
{% endfor %}
