using System.Collections;
using System.Management.Automation;

namespace PSTransfer.Hosting;

/// <summary>Lets a parameter that takes X509Certificate2 take the module's own certificate objects too.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class ToCertificateAttribute : ArgumentTransformationAttribute
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData) => Convert(inputData);

    private static object? Convert(object? value) => ((value as PSObject)?.BaseObject ?? value) switch
    {
        CertificateInfo info => info.Certificate,
        IList list and not byte[] => list.Cast<object?>().Select(Convert).ToArray(),
        _ => value,
    };
}
