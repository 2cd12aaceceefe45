/* Little CMS as a filter: `lcms from.icc to.icc` turns doubles on stdin into RGB doubles on stdout.
 * The input has three channels a pixel, or one for a grey profile. */

#include <lcms2.h>
#include <stdio.h>

int main(int count, char **arguments) {
  if (count != 3) return 2;
  cmsHPROFILE from = cmsOpenProfileFromFile(arguments[1], "r");
  cmsHPROFILE to = cmsOpenProfileFromFile(arguments[2], "r");
  if (!from || !to) return 1;
  size_t channels = cmsGetColorSpace(from) == cmsSigGrayData ? 1 : 3;
  cmsHTRANSFORM transform = cmsCreateTransform(from, channels == 1 ? TYPE_GRAY_DBL : TYPE_RGB_DBL, to,
                                               TYPE_RGB_DBL, INTENT_RELATIVE_COLORIMETRIC, cmsFLAGS_NOOPTIMIZE);
  if (!transform) return 1;
  double input[3], output[3];
  while (fread(input, sizeof(double), channels, stdin) == channels) {
    cmsDoTransform(transform, input, output, 1);
    fwrite(output, sizeof(double), 3, stdout);
  }
  return 0;
}
