using System.ComponentModel;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Objects;

/// <summary>Backs the view of a bundle. It is public only because ps1xml files can call nothing else.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class BundleText
{
    /// <summary>Comments to stand above the variables, unless the system's roots went into the bundle.</summary>
    /// <param name="kept">The fingerprints of its certificates.</param>
    /// <param name="leftOut">Those of the certificates that were offered in vain, such as expired roots.</param>
    public static string[] Caution(string[] kept, string[]? leftOut)
    {
        var roots = TrustStore.System().Certificates.Select(root => root.Sha256Fingerprint).ToList();
        return !roots.Except(kept).Except(leftOut ?? []).Any() ? [] :
        [
            $"# These lines replace the {roots.Count} roots that programs",
            $"# trust with this bundle's {kept.Length}, so other sites fail.",
            "# To keep them, write it with -IncludeSystemStore.",
        ];
    }
}
