import ij.ImagePlus;
import ij.gui.Overlay;
import ij.gui.Roi;
import ij.io.FileSaver;
import ij.io.Opener;
import ij.measure.Calibration;
import ij.process.ImageProcessor;
import ij.process.LUT;

/** Prints what ImageJ sees in each file. With --decorate, saves a file again as a user would. */
public class OpenInImageJ {
  public static void main(String[] arguments) {
    if (arguments[0].equals("--decorate")) {
      ImagePlus image = new Opener().openImage(arguments[1]);
      image.setRoi(new Roi(1, 2, 20, 10));
      image.setOverlay(new Overlay(new Roi(5, 6, 7, 8)));
      image.setLut(LUT.createLutFromColor(java.awt.Color.green));
      image.setProperty("Info", "objective = 63x");
      for (int n = 1; n <= image.getStackSize(); ++n) {
        image.getStack().setSliceLabel("slice " + n, n);
      }
      new FileSaver(image).saveAsTiff(arguments[1]);
    }
    for (String name : arguments) {
      if (!name.startsWith("--")) {
        print(new Opener().openImage(name));
      }
    }
    System.exit(0);
  }

  static void print(ImagePlus image) {
    Calibration voxel = image.getCalibration();
    System.out.println("axes=" + java.util.Arrays.toString(image.getDimensions()));
    System.out.println("voxel=" + voxel.pixelWidth + " " + voxel.pixelDepth + voxel.getUnit());
    System.out.println("info=" + image.getInfoProperty());
    System.out.println("roi=" + image.getRoi());
    System.out.println("overlay=" + (image.getOverlay() == null ? 0 : image.getOverlay().size()));
    for (LUT lut : image.getLuts()) {
      System.out.println("lut=" + Integer.toHexString(lut.getRGB(255)));
    }
    for (int n = 1; n <= image.getStackSize(); ++n) {
      ImageProcessor slice = image.getStack().getProcessor(n);
      System.out.println("label=" + image.getStack().getSliceLabel(n));
      System.out.println("mean=" + slice.getStats().mean);
    }
    System.out.println();
  }
}
